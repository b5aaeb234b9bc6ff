import { addToGlobal } from "@tidewire/transport/internal";
import * as liveResource from "./index.js";

addToGlobal(liveResource);
// The specification's examples use the bare name.
Object.assign(globalThis, { LiveResource: liveResource.LiveResource });
