import type { ModuleContext, ProtocolModule } from "../module.js";

export type BayeuxServerOptions = Record<string, never>;

/** Not served yet: every request gets a 404. */
export function createBayeuxModule(_context: ModuleContext, _options?: BayeuxServerOptions): ProtocolModule {
  return { forget: () => undefined, close: () => undefined };
}
