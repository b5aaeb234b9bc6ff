import { RecentIds } from "@tidewire/transport/internal";
import { httpPolling } from "../transports/polling.js";
import type { BayeuxAdvice } from "../wire/advice.js";
import {
  CONNECT,
  coveringPrefixes,
  HANDSHAKE,
  isConnect,
  isMeta,
  RECONNECT,
  STATUS,
} from "../wire/channel.js";
import { identityOf, isRounded } from "../wire/identity.js";
import { type BayeuxMessage, outcomeOf } from "../wire/message.js";
import type { BayeuxDialect, MessageWriter } from "./dialect.js";

/** A router that has forgotten us need not say so, and its standing `retry` would then be followed for ever. */
const MAX_REFUSED_CONNECTS = 5;

/** The router gives out ids, and the token changes as we go. */
class DraftWriter implements MessageWriter {
  /** For one session only: a router that has restarted may use the same ids again. */
  readonly #seen = new RecentIds();
  #authToken: unknown;
  #refusedConnects = 0;
  #connection: { connectionId?: unknown; id?: unknown; timestamp?: unknown } | undefined;

  handshake(transports: readonly string[], auth: object | undefined): BayeuxMessage {
    return {
      channel: HANDSHAKE,
      version: 0.1,
      minimumVersion: 0.1,
      supportedConnectionTypes: transports,
      ...auth,
    };
  }

  connect(connectionType: string): BayeuxMessage {
    return { channel: this.#connection ? RECONNECT : CONNECT, connectionType, ...this.#connection };
  }

  /** Unlike a ping, a server may not ignore it. */
  probe(): BayeuxMessage {
    return { channel: STATUS };
  }

  stamp(message: BayeuxMessage, _id: string, clientId: string | undefined): void {
    if (isMeta(message.channel ?? "")) message.version = 0.1;
    if (message.channel === HANDSHAKE) return;
    message.clientId = clientId;
    message.authToken = this.#authToken;
  }

  adviceOnFailure(standing: BayeuxAdvice): BayeuxAdvice {
    return this.#refusedConnects < MAX_REFUSED_CONNECTS ? standing : { interval: standing.interval };
  }

  noteReply(reply: BayeuxMessage): void {
    this.#authToken = reply.authToken ?? this.#authToken;
    if (!isConnect(reply.channel)) return;
    this.#refusedConnects = outcomeOf(reply) === false ? this.#refusedConnects + 1 : 0;
    if (outcomeOf(reply)) {
      const connection = (this.#connection ??= { timestamp: reply.timestamp });
      connection.connectionId = reply.connectionId ?? connection.connectionId;
    }
  }

  isRepeat({ id, timestamp, channel, data }: BayeuxMessage, hasSession: boolean): boolean {
    if (id === undefined) return false;
    // A router may pass on its publishers' ids, or count each channel by itself.
    if (!isRounded(id) && !this.#seen.add(identityOf([id, channel, data]))) return true;
    // Beside the handshake's reply there is no connection yet to resume.
    if (hasSession)
      Object.assign((this.#connection ??= {}), { id }, timestamp !== undefined && { timestamp });
    return false;
  }
}

/** The 0.1 draft of 2006, for the `dialect` option. With it, `longPolling` is the draft's `http-polling`. */
export const draft: BayeuxDialect = {
  version: "0.1",
  rules: {
    echoesIds: false,
    adviceLooksAhead: true,
    resendsEvents: true,
    // The first servers answer a subscribe on the poll.
    sendsEarly: false,
    hasPing: true,
    transportFor: (wanted) => (wanted.name === "long-polling" ? httpPolling : wanted),
    // Only the longest prefix that has listeners counts.
    cover: (channel, _, gather) =>
      coveringPrefixes(channel).some((names) => names.map(gather).includes(true)),
    keptAdvice: () => ({}),
    isReplyOptional: () => true,
    // The first servers answer an unknown client with HTTP 500.
    meansUnknownClient: ({ status }) => status === 500,
    createWriter: () => new DraftWriter(),
  },
};
