import { WebSocketServer } from "ws";
import type { ModuleContext, ProtocolModule } from "../module.js";
import { type BlueRpcServerOptions, resolveSettings } from "./options.js";
import { Session } from "./session.js";

/** Serves BlueRPC 1.0. Throws `invalid-argument` for an unusable option. */
export function createBlueRpcModule(
  context: ModuleContext,
  options: BlueRpcServerOptions = {},
): ProtocolModule {
  const settings = resolveSettings(options, context.maxMessageBytes);
  const { maxMessageBytes } = settings.limits;
  const sessions = new Set<Session>();
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    autoPong: false,
    perMessageDeflate: settings.compression,
    // `ws` keeps the limit in 32 bits, and takes 0 for none.
    maxPayload: maxMessageBytes < 2 ** 31 ? maxMessageBytes : 0,
  });
  const endAll = (): void => sessions.forEach((session) => session.end());
  return {
    handleUpgrade(request, socket, head, url) {
      server.handleUpgrade(request, socket, head, (webSocket) => {
        const session = new Session(webSocket, socket, { url, headers: request.headers }, settings);
        sessions.add(session);
        webSocket.on("close", () => sessions.delete(session));
      });
    },
    forget: endAll,
    close: endAll,
  };
}
