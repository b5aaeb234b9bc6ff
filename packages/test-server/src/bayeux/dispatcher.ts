import {
  CONNECT,
  DISCONNECT,
  HANDSHAKE,
  isMeta,
  PING,
  RECONNECT,
  STATUS,
  SUBSCRIBE,
  UNSUBSCRIBE,
} from "@tidewire/bayeux-client/internal";
import { isRecord } from "@tidewire/transport/internal";
import { HttpError, parseJsonInput } from "../http.js";
import { publish, subscribe, unsubscribe } from "./channel-verbs.js";
import { type Message, type Peer, Refusal } from "./exchange.js";
import type { Settings } from "./options.js";
import { checkToken, clientIdOf, rollToken } from "./rolling-token.js";
import type { Router } from "./router.js";
import type { HeldConnect, Session } from "./session.js";
import { timesyncReply } from "./timesync.js";

const MAX_BATCH_MESSAGES = 10_000;
/** A short message can have a long answer. Past this, the rest of a batch is refused. */
const MAX_ANSWERED_LENGTH = 16 * 1024 * 1024;
const DRAFT_TRANSPORT = "http-polling";
const FAYE_HANDSHAKE_TYPES: unknown[] = ["long-polling", "cross-origin-long-polling"];

const extOf = (message: Message): Message => (isRecord(message.ext) ? message.ext : {});
const isConnect = ({ channel }: Message): boolean => channel === CONNECT || channel === RECONNECT;
const isDraftMessage = ({ version, channel }: Message): boolean =>
  version === 0.1 || version === "0.1" || channel === RECONNECT;
const unknownClient = (isDraft: boolean): Refusal =>
  new Refusal("402::Unknown client", { reconnect: isDraft ? "recover" : "handshake", interval: 0 });

/** Answers batches of messages in either dialect, whatever carried them. */
export class Dispatcher {
  readonly #router: Router;
  readonly #settings: Settings;

  constructor(router: Router, settings: Settings) {
    this.#router = router;
    this.#settings = settings;
  }

  /** Throws an HttpError if `text` is not a batch at all. */
  handle(text: string, peer: Peer): void {
    let batch: unknown[] = [parseJsonInput(text)].flat();
    if (batch.length > MAX_BATCH_MESSAGES)
      throw new HttpError(413, `A batch holds at most ${MAX_BATCH_MESSAGES} messages`);
    if (!batch.every(isRecord)) throw new HttpError(400, "A batch must be an array of objects");
    if (batch[0]?.channel === HANDSHAKE) batch = batch.slice(0, 1);

    const replies: string[] = [];
    // A held connect would hold the other replies of an HTTP request with it.
    const connectIsAlone = batch.length === 1 || !!peer.outlet;
    let answeredLength = 0;
    const answer = (messages: string[], atOnce = false): void => {
      for (const json of messages) answeredLength += json.length;
      if (atOnce) peer.send(messages);
      else replies.push(...messages);
    };
    const sendLater = (messages: string[]): void => answer(messages, connectIsAlone);
    for (const message of batch as Message[]) {
      const arrivedAt = Date.now();
      try {
        if (answeredLength > MAX_ANSWERED_LENGTH)
          throw new Refusal("413::The answers to this batch are too long");
        const error = this.#settings.authorize(message, peer.request);
        if (error) throw new Refusal(error, isConnect(message) ? { reconnect: "none" } : undefined);
        if (isConnect(message))
          this.#connect(message, arrivedAt, { ...peer, send: sendLater }, connectIsAlone);
        else answer([reply(message, arrivedAt, this.#answer(message))]);
      } catch (thrown) {
        if (!(thrown instanceof Refusal)) throw thrown;
        replies.push(refusalReply(message, arrivedAt, thrown));
      }
    }
    if (replies.length > 0 || batch.length === 0) peer.send(replies);
  }

  /** The fields of a successful reply to anything but a connect. */
  #answer(message: Message): Message {
    const router = this.#router;
    const { channel, subscription } = message;
    if (channel === HANDSHAKE) return this.#handshake(message);
    const isLonePublish = message.clientId === undefined && !(typeof channel === "string" && isMeta(channel));
    if (isLonePublish) {
      publish(router, this.#settings, undefined, message);
      return {};
    }
    const session = this.#sessionFor(message);
    if (channel === SUBSCRIBE || channel === UNSUBSCRIBE) {
      (channel === SUBSCRIBE ? subscribe : unsubscribe)(router, session, message);
      return { clientId: session.id, subscription };
    }
    if (channel === STATUS && session.form === "draft") return { subscriptions: [...session.subscriptions] };
    if (channel === DISCONNECT) {
      session.disconnected = true;
      router.remove(session);
    } else if (channel !== PING || session.form !== "draft")
      publish(router, this.#settings, session, message);
    return {};
  }

  #sessionFor(message: Message): Session {
    const session = this.#router.find(clientIdOf(message));
    if (!session) throw unknownClient(isDraftMessage(message));
    checkToken(session, message);
    return session;
  }

  #handshake(message: Message): Message {
    const { timeoutMs, intervalMs, transports } = this.#settings;
    const isDraft = isDraftMessage(message);
    const offered = isDraft ? [DRAFT_TRANSPORT] : transports;
    const wanted = message.supportedConnectionTypes;
    if (message.version === undefined || !Array.isArray(wanted)) {
      throw new Refusal("400::A handshake needs version and supportedConnectionTypes", { reconnect: "none" });
    }
    // Faye's client names only the transport that it handshakes on, under a name of its own across origins.
    if (
      !wanted.some(
        (type) => offered.includes(type as string) || (!isDraft && FAYE_HANDSHAKE_TYPES.includes(type)),
      )
    ) {
      throw new Refusal(`301::The connection types on offer are ${offered.join(" ")}`, { reconnect: "none" });
    }
    const session = this.#router.create(isDraft ? "draft" : "plain");
    if (!session) throw new Refusal("503::Too many clients", { reconnect: "handshake" });
    const common = {
      clientId: session.id,
      supportedConnectionTypes: offered,
      advice: { reconnect: "retry", interval: intervalMs, timeout: timeoutMs },
    };
    if (isDraft) {
      const authToken =
        (message.authUser ?? message.authToken) === undefined ? undefined : rollToken(session);
      return { ...common, minimumVersion: 0.1, successful: undefined, authSuccessful: true, authToken };
    }
    session.acknowledges = extOf(message).ack === true;
    return {
      ...common,
      version: "1.0",
      minimumVersion: "1.0",
      ext: { ack: session.acknowledges || undefined, replay: true },
    };
  }

  #connect(message: Message, arrivedAt: number, peer: Peer, mayHold: boolean): void {
    const { timeoutMs, intervalMs, transports } = this.#settings;
    const session = this.#sessionFor(message);
    const isDraft = session.form === "draft";
    const type =
      message.connectionType === "cross-origin-long-polling" ? "long-polling" : message.connectionType;
    if (!isDraft && !transports.includes(type as string))
      throw new Refusal("301::That connection type is not on offer", { reconnect: "none" });

    const stream = type === "eventsource" ? session.stream : undefined;
    // A native EventSource hides comments, so life is shown by an empty batch.
    stream?.write("[]", () => undefined);
    // With a stream to carry the events, the client need only show up now and then.
    const [timeout, interval] = stream && !session.acknowledges ? [0, timeoutMs] : [timeoutMs, intervalMs];
    const asked = isRecord(message.advice) ? message.advice.timeout : undefined;
    const answersAtOnce = !mayHold || (isDraft && message.channel === CONNECT);
    const holdMs = answersAtOnce ? 0 : Math.min(timeout, typeof asked === "number" ? asked : Infinity);

    const held: HeldConnect = {
      answer(events, batch) {
        if (session.disconnected)
          return peer.send([reply(message, arrivedAt, { advice: { reconnect: "none" } })]);
        if (session.hasEnded) return peer.send([refusalReply(message, arrivedAt, unknownClient(isDraft))]);
        const fields: Message = { clientId: session.id, advice: { reconnect: "retry", interval, timeout } };
        if (batch !== undefined) fields.ext = { ack: batch };
        if (isDraft) {
          const authToken = session.tokens.length > 0 ? rollToken(session) : undefined;
          Object.assign(fields, {
            connectionId: `/meta/connections/${session.id}`,
            timestamp: new Date().toISOString(),
            authToken,
          });
        }
        const own = reply(message, arrivedAt, fields);
        // The draft has the reply first. CometD has it last, so that its batch number follows what it covers.
        peer.send(isDraft ? [own, ...events] : [...events, own]);
      },
    };
    peer.onClose(() => {
      session.detach(held);
      if (peer.outlet) session.detach(peer.outlet);
    });
    session.confirm(isDraft ? message.id : extOf(message).ack);
    session.hold(held, peer.outlet ?? stream, holdMs, interval);
  }
}

function reply(request: Message, arrivedAt: number, fields: Message): string {
  const { channel, id } = request;
  const timesync =
    typeof channel === "string" && isMeta(channel) ? timesyncReply(request, arrivedAt) : undefined;
  // In the draft, a reconnect's id is that of the last event, not of the request.
  const echo = isDraftMessage(request) ? { channel, version: 0.1 } : { channel, id };
  return JSON.stringify({
    ...echo,
    successful: true,
    ...fields,
    ...(timesync && { ext: { ...extOf(fields), timesync } }),
  });
}

function refusalReply(request: Message, arrivedAt: number, { message: error, advice }: Refusal): string {
  const isDraftHandshake = request.channel === HANDSHAKE && isDraftMessage(request);
  const authSuccessful = isDraftHandshake && error.startsWith("401") ? false : undefined;
  return reply(request, arrivedAt, {
    successful: false,
    authSuccessful,
    error,
    advice,
    subscription: request.subscription,
  });
}
