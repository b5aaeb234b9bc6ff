import { addToGlobal } from "@tidewire/transport/internal";
import * as lite from "./lite.js";

// Under a name of its own, or the order of a page's scripts would decide which client `Tidewire.BayeuxClient` is.
addToGlobal({ lite, TidewireError: lite.TidewireError });
