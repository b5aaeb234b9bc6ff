import { addToGlobal } from "@tidewire/transport/internal";
import * as mbws from "./index.js";

addToGlobal(mbws);
