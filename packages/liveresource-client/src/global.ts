import { addToGlobal } from "@tidewire/transport";
import { LiveResource, TidewireError, wireLog } from "./index.js";

addToGlobal({ LiveResource, TidewireError, wireLog });
// The specification's examples use the bare name.
Object.assign(globalThis, { LiveResource });
