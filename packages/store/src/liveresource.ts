export { resourceStore } from "./resource/resource-store.js";
export type { ResourceSnapshot } from "./resource/shared-resource.js";
