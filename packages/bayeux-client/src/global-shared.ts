import { addToGlobal } from "@tidewire/transport/internal";
import * as bayeux from "./index.js";
import * as shared from "./shared.js";

addToGlobal({ ...bayeux, ...shared });
