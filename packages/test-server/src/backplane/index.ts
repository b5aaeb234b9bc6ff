import type { ModuleContext, ProtocolModule } from "../module.js";

export type BackplaneServerOptions = Record<string, never>;

/** Not served yet: every request gets a 404. */
export function createBackplaneModule(
  _context: ModuleContext,
  _options?: BackplaneServerOptions,
): ProtocolModule {
  return { forget: () => undefined, close: () => undefined };
}
