export { TidewireError } from "@tidewire/transport";
