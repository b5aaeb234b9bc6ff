import {
  encodeFrame,
  type MbwsMessage,
  type MbwsOutgoingMessage,
  type MessageFrame,
  SUBPROTOCOLS,
  toFrame,
  wireBytes,
} from "@tidewire/mbws-client/internal";
import { TidewireError } from "@tidewire/transport";
import { checkArgument, startTimer, tooLarge } from "@tidewire/transport/internal";
import { group, MIB } from "../base/options.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import type { Core } from "../core/core.js";
import { Permissions } from "../core/hooks.js";
import { Mounting, type ProtocolModule, type Route } from "../core/route.js";
import type { ConnectionSlot } from "../core/slots.js";
import type { User } from "../core/user.js";
import { type Exchange, offeredSubprotocols } from "../io/exchange.js";
import { HttpError } from "../io/http-error.js";
import { readField } from "../io/input.js";
import type { SocketOptions } from "../io/socket.js";
import { type Broker, isDeliverable, MAX_ADDRESS_LENGTH } from "../store/broker.js";
import { Admission } from "./admission.js";
import { AppConsumer, type MessageHandler } from "./app-consumer.js";
import { MBWS_RULES, type MbwsRouteOptions, type MbwsSettings } from "./options.js";
import { Peer } from "./peer.js";

const MAX_CONSUMED_ADDRESSES = 100;

/** A broker. A client names what it consumes in its address: `?consume=orders`. */
export interface MbwsRoute<U extends User = User> extends Route<U> {
  /** Sends as the app, with no `authorize`. Resolves once the store has it, and rejects with `limit` if a queue is full. */
  send(message: MbwsOutgoingMessage): Promise<void>;
  /**
   * Takes turns with the address's other consumers, one message at a time. A message is acknowledged once `handler`
   * has finished. If that throws, it is logged and the message is delivered again.
   */
  consume(address: string, handler: (message: MbwsMessage) => unknown): { unsubscribe(): void };
}

function checkAddress(address: unknown): void {
  checkArgument(
    typeof address === "string" && isDeliverable(address),
    `An address is a string of 1 to ${MAX_ADDRESS_LENGTH} characters`,
  );
}

/** Serves MBWS and MBLWS. */
export function mbws<U extends User = User>(options?: MbwsRouteOptions<U>): MbwsRoute<U> {
  const settings = group(MBWS_RULES)(options, "mbws");
  const mounting = new Mounting((core, path) => new MbwsModule(core, path, settings));
  return {
    protocol: "mbws",
    mounting,
    async send(message) {
      const frame = toFrame(message);
      checkArgument(frame.addresses.length > 0, "`to` must name an address");
      frame.addresses.forEach(checkAddress);
      await mounting.module.send(frame);
    },
    consume(address, handler) {
      checkAddress(address);
      checkArgument(typeof handler === "function", "consume takes an address and a function");
      return { unsubscribe: mounting.module.consume(address, handler) };
    },
  };
}

export class MbwsModule implements ProtocolModule {
  readonly broker: Broker;
  readonly #core: Core;
  readonly #permissions: Permissions;
  readonly #socketOptions: Record<"mbws" | "mblws", SocketOptions>;
  readonly #peers = new Set<Peer>();
  readonly #consumers = new Set<AppConsumer>();

  constructor(core: Core, path: string, settings: MbwsSettings) {
    const { maxConnectionsPerUser, maxMessageBytes } = core.limits;
    this.#core = core;
    this.#permissions = new Permissions(core.hooks, settings.authorize);
    this.broker = core.storage.broker(`mbws:${path}`, { ...settings, maxConnectionsPerUser });
    const { heartbeatMs, silenceTimeoutMs } = settings;
    // Its window bounds what a client is sent, and its acknowledgements must be read.
    const maxUnreadBytes = settings.window.maxBytes + maxMessageBytes + MIB;
    const mbws = { maxMessageBytes, maxUnreadBytes, heartbeatMs, silenceTimeoutMs };
    // An MBLWS client stops reading, and so stops answering pings, to slow us down.
    this.#socketOptions = { mbws, mblws: { ...mbws, silenceTimeoutMs: Infinity } };
  }

  async handleUpgrade(exchange: Exchange, url: URL): Promise<void> {
    const { caller, slot } = await this.#core.authenticator.admit(exchange);
    const subprotocol = offeredSubprotocols(exchange.request)?.find(
      (name) => name === SUBPROTOCOLS.mbws || name === SUBPROTOCOLS.mblws,
    );
    const addresses = [...new Set(readField(url.search.slice(1), "consume"))];
    if (!subprotocol)
      throw new HttpError(400, `Offer the subprotocol ${SUBPROTOCOLS.mbws} or ${SUBPROTOCOLS.mblws}`);
    if (addresses.length > MAX_CONSUMED_ADDRESSES || !addresses.every(isDeliverable)) {
      const most = `${MAX_CONSUMED_ADDRESSES} addresses of 1 to ${MAX_ADDRESS_LENGTH} characters`;
      throw new HttpError(400, `consume takes up to ${most}`);
    }
    const denial = await this.#permissions.askAll(caller, "subscribe", addresses);
    if (denial?.verdict === "failed") throw new HttpError(500, INTERNAL_ERROR);
    if (denial) throw new HttpError(403, `Forbidden: ${denial.target}`);

    const recoverable = subprotocol === SUBPROTOCOLS.mbws;
    const socket = exchange.upgrade(this.#socketOptions[recoverable ? "mbws" : "mblws"], subprotocol);
    if (!socket) return;
    const { userId, request } = caller;
    const confined = !this.#permissions.allowsAll;
    const options = { recoverable, addresses, userId, origin: request.headers.origin, confined };
    const admission = new Admission(this.#core, this.#permissions, caller, socket);
    this.#keep(new Peer(this.broker, socket, options, admission), exchange, slot);
  }

  async send(frame: MessageFrame): Promise<void> {
    const { maxMessageBytes } = this.#core.limits;
    const bytes = wireBytes(encodeFrame(frame, this.broker.settings.lengthUnit, false));
    if (bytes > maxMessageBytes) throw tooLarge(maxMessageBytes);
    const fault = this.broker.findCopiesFault?.(frame.addresses.length, bytes);
    if (fault) throw new TidewireError("limit", fault);
    const body = typeof frame.body === "string" ? frame.body : new Uint8Array(frame.body);
    if (await this.broker.send({ ...frame, body }, bytes)) return;
    throw new TidewireError("limit", "The message was not queued: mbws.queue or mbws.maxStoredBytes is full");
  }

  /** Returns the way to stop. */
  consume(address: string, handler: MessageHandler): () => void {
    const consumer = new AppConsumer(this.broker, this.#core.reporter, address, handler);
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

  #keep(peer: Peer, exchange: Exchange, slot: ConnectionSlot): void {
    const cancelDeadline = startTimer(this.#core.limits.authTimeoutMs, () => {
      if (peer.awaitsConnect) slot.end("unauthenticated");
    });
    this.#peers.add(peer);
    slot.onEnd = (why) => peer.end(why);
    exchange.onClose(() => {
      cancelDeadline();
      peer.afterItsMessages(() => this.#peers.delete(peer));
    });
  }
}
