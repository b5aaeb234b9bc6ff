import type { ModuleContext, ProtocolModule } from "../module.js";

export type LiveResourceServerOptions = Record<string, never>;

/** Not served yet: every request gets a 404. */
export function createLiveResourceModule(
  _context: ModuleContext,
  _options?: LiveResourceServerOptions,
): ProtocolModule {
  return { forget: () => undefined, close: () => undefined };
}
