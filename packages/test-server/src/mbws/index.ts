import type { ModuleContext, ProtocolModule } from "../module.js";

export type MbwsServerOptions = Record<string, never>;

/** Not served yet: every request gets a 404. */
export function createMbwsModule(_context: ModuleContext, _options?: MbwsServerOptions): ProtocolModule {
  return { forget: () => undefined, close: () => undefined };
}
