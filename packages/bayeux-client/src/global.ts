import { addToGlobal } from "@tidewire/transport/internal";
import * as bayeux from "./index.js";

addToGlobal(bayeux);
