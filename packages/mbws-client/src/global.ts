import { addToGlobal } from "@tidewire/transport";
import { MbwsClient, TidewireError, UnacknowledgedError } from "./index.js";

addToGlobal({ MbwsClient, TidewireError, UnacknowledgedError });
