import { addToGlobal } from "@tidewire/transport/internal";
import * as backplane from "./index.js";
import { namedTransports } from "./transport.js";

namedTransports.push(backplane.jsonpPolling);
addToGlobal(backplane);

// A page has one library, so one that loaded earlier stays. An element with this id is not a library.
const scope = globalThis as { Backplane?: Partial<backplane.BackplaneLibrary> };
if (!scope.Backplane?.init) scope.Backplane = backplane.Backplane;
