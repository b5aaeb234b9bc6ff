import { addToGlobal } from "@tidewire/transport";
import { BlueRpcClient, objectStream, octetStream, RemoteError, TidewireError } from "./index.js";

addToGlobal({ BlueRpcClient, objectStream, octetStream, RemoteError, TidewireError });
