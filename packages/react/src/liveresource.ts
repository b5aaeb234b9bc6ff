export { TidewireError } from "@tidewire/liveresource-client";
