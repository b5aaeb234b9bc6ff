import { SUBPROTOCOLS } from "@tidewire/mbws-client/internal";
import { WebSocketServer } from "ws";
import { HttpError } from "../http.js";
import type { ModuleContext, ProtocolModule } from "../module.js";
import { Broker } from "./broker.js";
import { checkBrokerOptions, type MbwsServerOptions } from "./options.js";
import { isDeliverable, MAX_ADDRESS_LENGTH } from "./queues.js";
import { serveSocket } from "./serve-socket.js";

const MAX_CONSUMED_ADDRESSES = 100;

/** The first that the client offers and we speak. */
const chooseSubprotocol = (offered: Iterable<string>): string | undefined =>
  [...offered].find((name) => name === SUBPROTOCOLS.mbws || name === SUBPROTOCOLS.mblws);

/** A broker for MBWS and MBLWS. A client names what it consumes in the URL: `?consume=orders`. */
export function createMbwsModule(context: ModuleContext, options?: MbwsServerOptions): ProtocolModule {
  const broker = new Broker(checkBrokerOptions(options));
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    autoPong: false,
    maxPayload: context.maxMessageBytes,
    handleProtocols: (offered) => chooseSubprotocol(offered) ?? false,
  });

  return {
    handleUpgrade(request, stream, head, url) {
      const { origin, "sec-websocket-protocol": offered = "" } = request.headers;
      const subprotocol = chooseSubprotocol(offered.split(",").map((name) => name.trim()));
      const addresses = [...new Set(url.searchParams.getAll("consume"))];
      if (!subprotocol) {
        throw new HttpError(400, `Offer the subprotocol ${SUBPROTOCOLS.mbws} or ${SUBPROTOCOLS.mblws}`);
      }
      if (addresses.length > MAX_CONSUMED_ADDRESSES || !addresses.every(isDeliverable)) {
        throw new HttpError(
          400,
          `consume takes up to ${MAX_CONSUMED_ADDRESSES} addresses of 1 to ${MAX_ADDRESS_LENGTH} characters`,
        );
      }
      const greeting = { recoverable: subprotocol === SUBPROTOCOLS.mbws, origin, addresses };
      server.handleUpgrade(request, stream, head, (socket) => serveSocket(broker, socket, stream, greeting));
    },
    forget: () => broker.forget(),
    close: () => broker.close(),
  };
}
