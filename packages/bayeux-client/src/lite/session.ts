import { TidewireError } from "@tidewire/transport";
import {
  type PlainAttempt,
  causedBy,
  Deadline,
  isRecord,
  now,
  openTextSocket,
} from "@tidewire/transport/internal";
import { CONNECT, HANDSHAKE, UNSUBSCRIBE } from "../wire/channel.js";
import { MAX_WAITS, MESSAGE_TOO_BIG } from "../wire/limits.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";
import type { Refusal } from "../wire/refusal.js";
import { readFlag } from "../wire/scalars.js";
import type { LiteEndpoint } from "./options.js";
import { type Advice, adviceIn, endingFor, refusalIn } from "./replies.js";

export type LiteAttempt = PlainAttempt<LiteEndpoint>;

/** One message of ours, from the call to its outcome. */
export interface Request {
  readonly message: BayeuxMessage;
  /** The message's data, as it was when the app gave it. */
  readonly json?: string;
  /** Whether a service's answer is wanted, beyond the acknowledgement. */
  isCall?: boolean;
  resolve(reply: BayeuxMessage): void;
  reject(error: TidewireError): void;
}

interface Sent {
  readonly request: Request;
  readonly text: string;
  readonly at: number;
  /** Its length until the server has replied. A connect's is 0 from the start, since the server may hold it. */
  owed: number;
}

/** Where a session takes its news. */
export interface SessionListener {
  onEvent(event: BayeuxEvent): void;
  /** A reply that answers none of our requests. */
  onNotice(reply: BayeuxMessage, refusal: Refusal | undefined): void;
  /** Replies may have made room for more requests. */
  onRoom(): void;
  /** Returns true if the client gives up. */
  onHandshakeRefused(refusal: Refusal, advice: Advice): boolean;
}

/** Beyond this much without a reply, messages wait in the client's queue. It bounds the socket's buffer too. */
const MAX_OWED_BYTES = 1_048_576;
/** The slowest upload that is allowed for. */
const SLOW_BYTES_PER_MS = 32;
/** However long the server holds a connect, it is asked for a sign of life after this much silence. */
const MAX_QUIET_MS = 60_000;
/** How late a held connect's reply may be before that. */
const GRACE_MS = 1000;
/** Keeps a server that answers every connect at once from causing a busy loop. */
const MIN_CONNECT_SPACING_MS = 100;

/** One WebSocket and the one Bayeux session on it: requests and their replies, the connect loop, and liveness. */
export class Session {
  readonly attempt: LiteAttempt;
  /** The channels that the server has confirmed. */
  readonly subscribed = new Set<string>();
  readonly #listener: SessionListener;
  readonly #sent = new Map<unknown, Sent>();
  readonly #silence: Deadline;
  #transmit!: (text: string) => void;
  #clientId: unknown;
  #advice: Advice = {};
  #lastId = 0;
  #owedBytes = 0;

  constructor(attempt: LiteAttempt, listener: SessionListener) {
    this.attempt = attempt;
    this.#listener = listener;
    this.#silence = new Deadline(
      () => {
        if (this.#owedBytes) return attempt.endpoint.connectTimeoutMs + this.#owedBytes / SLOW_BYTES_PER_MS;
        const holdMs = Number(this.#advice.timeout);
        return GRACE_MS + (holdMs > 0 && holdMs < MAX_QUIET_MS ? holdMs : MAX_QUIET_MS);
      },
      () => (this.#owedBytes ? this.#timeOut() : this.#probe()),
    );
    attempt.onWake(() => this.#probe());
    attempt.onEnd((reason) => {
      this.#silence.stop();
      if (reason.status === MESSAGE_TOO_BIG) this.#refuseLargest();
      for (const { request } of this.#sent.values())
        request.reject(causedBy("outcome-unknown", "The connection ended before the reply", reason));
      this.#sent.clear();
    });
  }

  /** Whether a publish or call can be sent now. */
  get hasRoom(): boolean {
    return !this.attempt.endedBy && this.#owedBytes < MAX_OWED_BYTES;
  }

  /** Resolves once the server has accepted the handshake. */
  async open(): Promise<void> {
    const { attempt } = this;
    this.#transmit = await openTextSocket(attempt, (text) => this.#receive(text), this.#silence.extend);
    const { clientId } = await this.ask({
      channel: HANDSHAKE,
      version: "1.0",
      supportedConnectionTypes: ["websocket"],
      ext: attempt.target?.ext,
    });
    if (!clientId) throw new TidewireError("protocol", "The server sent no clientId");
    this.#clientId = clientId;
    // Renewing many subscriptions may take longer, and from here on silence is watched.
    attempt.setDeadline();
    this.#connect();
  }

  /** Sends one of the protocol's own messages. A refusal rejects. */
  ask(message: BayeuxMessage): Promise<BayeuxMessage> {
    return new Promise((resolve, reject) => this.send({ message, resolve, reject }));
  }

  send(request: Request): void {
    const { message, json } = request;
    if (this.attempt.endedBy) return request.reject(this.attempt.endedBy);
    const id = `${++this.#lastId}`;
    const fields = JSON.stringify({ ...message, id, clientId: this.#clientId });
    const text = `[${json ? `${fields.slice(0, -1)},"data":${json}}` : fields}]`;
    const owed = message.channel === CONNECT ? 0 : text.length;
    this.#sent.set(id, { request, text, owed, at: now() });
    this.#owedBytes += owed;
    // Only the first to wait starts the time, or steady sending would hide a dead link.
    if (this.#owedBytes === owed) this.#silence.restart();
    this.#transmit(text);
  }

  #connect(): void {
    const { attempt } = this;
    const sentAt = now();
    this.ask({ channel: CONNECT, connectionType: "websocket" }).then(() => {
      // The server is not silent, but it may have passed over a request from well before this connect.
      this.#expectReplies(sentAt, 1);
      const pauseMs = Math.max(Number(this.#advice.interval) || 0, sentAt + MIN_CONNECT_SPACING_MS - now());
      attempt.after(pauseMs, () => this.#connect());
    }, attempt.end);
  }

  /** Bayeux has no ping, but leaving a channel that we never joined does as well. Any reply will do. */
  #probe(): void {
    if (this.#clientId && !this.#owedBytes)
      this.ask({ channel: UNSUBSCRIBE, subscription: "/tidewire/probe" }).catch(() => undefined);
  }

  /** Ends the session if a request that was sent `waits` times `connectTimeoutMs` before `time` has no reply. */
  #expectReplies(time: number, waits: number): void {
    for (const [id, { request, owed, at }] of this.#sent) {
      if (owed) return void (time - at > waits * this.attempt.endpoint.connectTimeoutMs && this.#timeOut());
      // Its caller has stopped waiting for the answer.
      if (request.json && !request.isCall) this.#sent.delete(id);
    }
  }

  /** If any unanswered frame was too large for the server, the largest was, and took no effect. */
  #refuseLargest(): void {
    let largest: Request | undefined;
    let largestBytes = 0;
    for (const { request, text, owed } of this.#sent.values()) {
      const bytes = owed && new Blob([text]).size;
      if (bytes > largestBytes) [largest, largestBytes] = [request, bytes];
    }
    largest?.reject(new TidewireError("refused", "The message is too large", { status: MESSAGE_TOO_BIG }));
  }

  #timeOut(): void {
    this.attempt.end(new TidewireError("timeout", "The server did not reply in time"));
  }

  #receive(text: string): void {
    this.#silence.extend();
    let ending: TidewireError | undefined;
    for (const message of [JSON.parse(text) as unknown].flat()) {
      const fault = this.#take(message);
      ending ??= fault;
    }
    // Only now, so that the rest of the frame still counts.
    if (ending) throw ending;
    this.#expectReplies(now(), MAX_WAITS);
    this.#listener.onRoom();
  }

  /** Returns why the session must end, if it must. */
  #take(value: unknown): TidewireError | undefined {
    const listener = this.#listener;
    const message: BayeuxMessage = isRecord(value) ? value : {};
    const id = String(message.id);
    const outcome = readFlag(message.successful);
    let sent = this.#sent.get(id);
    const channel = message.channel ?? sent?.request.message.channel;
    if (typeof channel !== "string") return new TidewireError("protocol", "The server sent no channel");
    // On Faye an event has its publisher's id, which can be that of a request of ours.
    if (channel !== sent?.request.message.channel || (outcome === undefined && !sent.request.isCall))
      sent = undefined;

    const hasData = "data" in message;
    const isMeta = channel.startsWith("/meta/");
    if (!isMeta && !sent?.request.isCall && (hasData || outcome === undefined)) {
      listener.onEvent({ ...message, channel } as BayeuxEvent);
      // Faye forwards whatever fields a publisher set, so an event's `advice` or `successful` means nothing.
      if (!sent) return undefined;
    }

    const refusal = outcome === false ? refusalIn(message) : undefined;
    const advice = adviceIn(message);
    // Advice is often partial, so what it leaves out stays. A refusal's is about that request alone.
    if (!refusal) Object.assign(this.#advice, advice);
    if (sent) this.#settle(id, sent, message, refusal);
    else listener.onNotice(message, refusal);
    return channel === HANDSHAKE && refusal && listener.onHandshakeRefused(refusal, advice)
      ? refusal
      : endingFor(channel, advice, refusal);
  }

  #settle(id: string, sent: Sent, reply: BayeuxMessage, refusal: Refusal | undefined): void {
    const { request } = sent;
    this.#owedBytes -= sent.owed;
    sent.owed = 0;
    if (request.isCall && !refusal && !("data" in reply)) return;
    this.#sent.delete(id);
    if (refusal) request.reject(refusal);
    else request.resolve(reply);
  }
}
