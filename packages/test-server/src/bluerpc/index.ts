import type { ModuleContext, ProtocolModule } from "../module.js";

export type BlueRpcServerOptions = Record<string, never>;

/** Not served yet: every request gets a 404. */
export function createBlueRpcModule(
  _context: ModuleContext,
  _options?: BlueRpcServerOptions,
): ProtocolModule {
  return { forget: () => undefined, close: () => undefined };
}
