import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import {
  encodeFrame,
  type MbwsMessage,
  type MessageFrame,
  SUBPROTOCOLS,
  wireBytes,
} from "@tidewire/mbws-client/internal";
import { TidewireError } from "@tidewire/transport";
import { tooLarge } from "@tidewire/transport/internal";
import { WebSocketServer } from "ws";
import { Permissions } from "../access/permissions.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import { readField } from "../http/body.js";
import { HttpError } from "../http/http-error.js";
import { offeredSubprotocols } from "../http/requests.js";
import type { Host } from "../route/host.js";
import type { ProtocolModule } from "../route/module.js";
import { type Broker, isDeliverable, MAX_ADDRESS_LENGTH } from "../store/broker.js";
import { AppConsumer } from "./app-consumer.js";
import type { MbwsSettings } from "./options.js";
import type { Peer } from "./peer.js";
import { serveSocket } from "./serve-socket.js";

const MAX_CONSUMED_ADDRESSES = 100;

/** The first that the client offers and we speak. */
const chooseSubprotocol = (offered: Iterable<string> = []): string | undefined =>
  [...offered].find((name) => name === SUBPROTOCOLS.mbws || name === SUBPROTOCOLS.mblws);

export class MbwsModule implements ProtocolModule {
  readonly broker: Broker;
  readonly #host: Host;
  readonly #settings: MbwsSettings;
  readonly #permissions: Permissions;
  readonly #server: WebSocketServer;
  readonly #peers = new Set<Peer>();
  readonly #consumers = new Set<AppConsumer>();

  constructor(host: Host, path: string, settings: MbwsSettings) {
    const { maxConnectionsPerUser, maxMessageBytes } = host.limits;
    this.#host = host;
    this.#settings = settings;
    this.#permissions = new Permissions(host.hooks, settings.authorize);
    this.broker = host.storage.broker(`mbws:${path}`, { ...settings, maxConnectionsPerUser });
    this.#server = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      autoPong: false,
      maxPayload: maxMessageBytes,
      handleProtocols: (offered) => chooseSubprotocol(offered) ?? false,
    });
  }

  async handleUpgrade(request: IncomingMessage, stream: Duplex, head: Buffer, url: URL): Promise<void> {
    const [host, permissions] = [this.#host, this.#permissions];
    const { caller, seat } = await host.gate.admit(request, stream);
    const subprotocol = chooseSubprotocol(offeredSubprotocols(request));
    const addresses = [...new Set(readField(url.search.slice(1), "consume"))];
    if (!subprotocol)
      throw new HttpError(400, `Offer the subprotocol ${SUBPROTOCOLS.mbws} or ${SUBPROTOCOLS.mblws}`);
    if (addresses.length > MAX_CONSUMED_ADDRESSES || !addresses.every(isDeliverable)) {
      throw new HttpError(
        400,
        `consume takes up to ${MAX_CONSUMED_ADDRESSES} addresses of 1 to ${MAX_ADDRESS_LENGTH} characters`,
      );
    }
    const objection = await permissions.askAll(caller, "subscribe", addresses);
    if (objection?.verdict === "failed") throw new HttpError(500, INTERNAL_ERROR);
    if (objection) throw new HttpError(403, `Forbidden: ${objection.target}`);
    if (seat.isOver) return;

    const terms = {
      recoverable: subprotocol === SUBPROTOCOLS.mbws,
      addresses,
      userId: caller.userId,
      origin: request.headers.origin,
      confined: !permissions.allowsAll,
    };
    this.#server.handleUpgrade(request, stream, head, (socket) => {
      const peer = serveSocket(
        { host, permissions, settings: this.#settings, broker: this.broker },
        socket,
        stream,
        { caller, seat },
        terms,
      );
      this.#peers.add(peer);
      stream.on("close", () => peer.afterItsMessages(() => this.#peers.delete(peer)));
    });
  }

  async send(frame: MessageFrame): Promise<void> {
    const { maxMessageBytes } = this.#host.limits;
    const bytes = wireBytes(encodeFrame(frame, this.#settings.lengthUnit, false));
    if (bytes > maxMessageBytes) throw tooLarge(maxMessageBytes);
    this.broker.checkCopies?.(frame.addresses.length, bytes);
    const body = typeof frame.body === "string" ? frame.body : new Uint8Array(frame.body);
    if (!(await this.broker.send({ ...frame, body }, bytes)))
      throw new TidewireError(
        "limit",
        "The message was not queued: mbws.queue or mbws.maxStoredBytes is full",
      );
  }

  /** Returns the way to stop. */
  consume(address: string, handler: (message: MbwsMessage) => unknown): () => void {
    const consumer = new AppConsumer(this.broker, this.#host.reporter, address, handler);
    this.#consumers.add(consumer);
    return () => void consumer.stop().then(() => this.#consumers.delete(consumer));
  }

  windDown(appMaySend: boolean): boolean {
    // In memory, what the app sends after its consumers have left would end with the process.
    const mayLeave = this.broker.isDurable || !appMaySend;
    const waiting = [...this.#peers].filter((peer) => !peer.windDown(mayLeave));
    if (!mayLeave || waiting.length > 0) return false;
    return [...this.#consumers].filter((consumer) => !consumer.windDown()).length === 0;
  }

  disconnect(userId: string): void {
    this.broker.endConnectionsOf(userId);
  }

  stats(): Record<string, number> {
    return { connections: this.#peers.size, ...this.broker.stats() };
  }

  close(): void {
    for (const consumer of this.#consumers) consumer.abandon();
    this.broker.close();
  }
}
