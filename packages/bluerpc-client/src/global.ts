import { addToGlobal } from "@tidewire/transport/internal";
import * as bluerpc from "./index.js";

addToGlobal(bluerpc);
