export type { Store } from "./base/store.js";
export { connectionStore } from "./connection-store.js";
