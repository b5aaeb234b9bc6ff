export { TidewireError } from "@tidewire/bayeux-client";
