import { addToGlobal } from "@tidewire/transport";
import * as bayeux from "./index.js";

addToGlobal(bayeux);
