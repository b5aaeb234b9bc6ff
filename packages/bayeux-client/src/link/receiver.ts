import { type Attempt, TidewireError } from "@tidewire/transport";
import { causedBy } from "@tidewire/transport/internal";
import type { IncomingPipeline } from "../hooks/pipeline.js";
import { DISCONNECT, HANDSHAKE, isConnect, isMeta, isService, STATUS } from "../wire/channel.js";
import { type Decision, decide, type Verdict } from "../wire/decision.js";
import { BayeuxError } from "../wire/error.js";
import { identityOf } from "../wire/identity.js";
import { type BayeuxEvent, type BayeuxMessage, outcomeOf, toMessage } from "../wire/message.js";
import type { BatchLimits } from "./batch-limits.js";
import type { OpenRequests, Request, Sent } from "./requests.js";
import type { Session } from "./session.js";

/** What receiving needs that outlives a link, and where it takes its news. */
export interface ReceiverHost {
  readonly session: Session;
  readonly incoming: IncomingPipeline;
  readonly batchLimits: BatchLimits;
  onEvent(event: BayeuxEvent): void;
  /** A reply that answers none of our open requests, and does not end the link. */
  onUnaskedReply(reply: BayeuxMessage, refusal?: TidewireError): void;
  /** Something that may have been an event could not be placed, and the server will take it as delivered. */
  onUnreadable(): void;
}

/** The link that a receiver reads for. */
interface Way {
  readonly attempt: Attempt;
  readonly transport: string;
  readonly requests: OpenRequests;
  /** Whether our disconnect has gone out on it. */
  readonly hasDisconnected: boolean;
  recall(): void;
  eventsArrived(): void;
  pollWasRefused(): void;
  conclude(verdict: Verdict): void;
}

/** The receiving half of a link: it passes events on, and settles each request as its reply decides. */
export class Receiver {
  /** Set as soon as a reply has condemned the link, which ends once the rest of that frame or response is read. */
  verdict: Verdict | undefined;
  eventCount = 0;
  /** Whether the server has accepted any request. */
  wasAnswered = false;
  /** Whether nothing came with the reply to the latest connect. */
  connectCameEmpty = false;
  readonly #way: Way;
  readonly #host: ReceiverHost;
  /** Taken as turned back on the word of a reply without an id, until the rest of its frame or response is read. */
  readonly #presumedUntouched: [Request, Decision][] = [];

  constructor(way: Way, host: ReceiverHost) {
    this.#way = way;
    this.#host = host;
  }

  /** Takes a frame, or the response to `batch`. With hooks, it resolves once they have let that through. */
  receive(value: unknown, size: number, batch?: Sent[]): Promise<void> | void {
    const { session, incoming } = this.#host;
    const way = this.#way;
    const items: unknown[] = Array.isArray(value) ? value : value === null ? [] : [value];
    const messages: BayeuxMessage[] = [];
    // Before the hooks, which may decode an echo into something that we never sent.
    let replyData: Map<BayeuxMessage | undefined, unknown> | undefined;
    for (const item of items) {
      const message = toMessage(item);
      if (!message) continue;
      messages.push(message);
      if (message.data !== undefined && outcomeOf(message))
        (replyData ??= new Map()).set(message, identityOf(message.data));
    }
    // A reply may be queued behind these, on the wire or in the hooks. Nothing can come before a handshake's.
    const progress = session.greeting && way.attempt.progress;
    if (messages.length > 0) progress?.();
    const take = (passed: BayeuxMessage[], failed: BayeuxMessage[], originals: BayeuxMessage[]): void => {
      const { eventCount } = this;
      let isReadable = messages.length === items.length;
      for (const message of failed) this.#lostToHook(message, batch);
      passed.forEach((message, index) => {
        isReadable = this.#take(message, replyData?.get(originals[index]), batch) && isReadable;
      });
      if (this.eventCount > eventCount) way.eventsArrived();
      const isPoll = batch?.some(({ request }) => isOnConnect(request.message));
      if (isPoll || passed.some(isOnConnect)) this.connectCameEmpty = messages.every(isOnConnect);
      if (!isReadable) this.#host.onUnreadable();
      this.#returnPresumed();
      // Only now, so that the good messages beside a bad one still count.
      if (this.verdict) {
        if (this.verdict.isBusy && isPoll && isReadable) way.pollWasRefused();
        way.conclude(this.verdict);
      } else if (!isReadable) {
        way.attempt.end(new TidewireError("protocol", "The server sent JSON that is not a Bayeux message"));
      } else if (batch) {
        const refusal = passed.find((message) => outcomeOf(message) === false);
        for (const sent of batch) this.#unanswered(sent, refusal);
      }
    };
    return incoming.run(messages, size, take, progress);
  }

  /** The server has taken this request. */
  accept(sent: Sent, reply: BayeuxMessage): void {
    const { requests } = this.#way;
    this.wasAnswered = true;
    if (!sent.request.awaitsAnswer || "data" in reply) return requests.take(sent)?.resolve(reply);
    requests.liftDeadline(sent);
    sent.request.onAcknowledged?.();
  }

  /** Returns false for data that belongs to no channel and no request. `onWire` is the identity of a reply's data. */
  #take(message: BayeuxMessage, onWire: unknown, batch?: Sent[]): boolean {
    const { session } = this.#host;
    const { attempt, requests } = this.#way;
    const { echoesIds } = session.rules;
    const outcome = outcomeOf(message);
    const isProtocol = message.channel === undefined || isMeta(message.channel);
    const sent = outcome === undefined ? undefined : requests.find(message, echoesIds, batch);

    // Faye forwards whatever fields a publisher set, so an event's `advice` or `successful` means nothing.
    if (!sent && !isProtocol && (outcome === undefined || "data" in message)) {
      const call = requests.findCall(message, echoesIds);
      this.eventCount++;
      if (!attempt.endedBy && session.speaker.isRepeat?.(message, !!session.greeting)) return true;
      if (call) requests.take(call)?.resolve(message);
      else this.#host.onEvent(message as BayeuxEvent);
      return true;
    }

    // An answer that says it was successful has been worth its poll too.
    if (sent?.request.awaitsAnswer && "data" in message) this.eventCount++;
    const channel = sent?.request.message.channel ?? message.channel;
    // The end of the held connect is then our own doing, and must not cut closing short.
    const isOwnDoing = this.#way.hasDisconnected && (isConnect(channel) || (!sent && channel === DISCONNECT));
    if (isOwnDoing && sent) requests.take(sent);
    if (!isOwnDoing && !attempt.endedBy) this.#takeReply(message, sent, batch);
    if (message.data === undefined || outcome === false || (sent && !isNews(message.data, onWire, sent)))
      return true;
    if (channel === undefined) return message.data === null;
    // Not a copy, since a checker knows what it has inspected by identity.
    this.#host.onEvent(Object.assign(message, { channel }) as BayeuxEvent);
    return true;
  }

  #takeReply(reply: BayeuxMessage, sent?: Sent, batch?: Sent[]): void {
    const { session } = this.#host;
    const outcome = outcomeOf(reply);
    if (sent) this.#way.requests.uploads.confirm(sent.batch);
    session.noteReply(reply);
    // A refusal that names no request is about the whole HTTP request.
    if (outcome === false && batch && reply.channel === undefined && reply.id === undefined) {
      for (const each of batch) this.#settle(each, reply, false);
    } else if (sent) {
      const isNamed = session.rules.echoesIds && reply.id !== undefined;
      this.#settle(sent, reply, !isNamed && !isMeta(sent.request.message.channel));
    } else {
      const { error, verdict } = this.#decide(reply);
      if (outcome !== undefined && !verdict) this.#host.onUnaskedReply(reply, error);
    }
  }

  #decide(reply: BayeuxMessage, sent?: Sent): Decision {
    const { session } = this.#host;
    const { attempt, transport } = this.#way;
    const asked = sent && {
      channel: sent.request.message.channel,
      renewsExt: sent.request.renewsExt,
      isRenewal: sent.request.isRenewal,
      isAcknowledged: !sent.batch.unacknowledged.has(sent),
      isBatched: sent.batch.requests.length > 1,
    };
    const decision = decide(reply, asked, {
      transport,
      standingAdvice: session.adviceOnFailure(transport),
      adviceLooksAhead: session.rules.adviceLooksAhead,
      refreshable: attempt.endpoint.refreshable,
    });
    this.verdict ??= decision.verdict;
    return decision;
  }

  /** `isGuess`: the reply may as well be that of another publish on the channel. */
  #settle(sent: Sent, reply: BayeuxMessage, isGuess: boolean): void {
    const way = this.#way;
    const decision = this.#decide(reply, sent);
    const { error, retry, verdict } = decision;
    if (!error) return this.accept(sent, reply);
    if (retry === "freely") this.#host.batchLimits.halve(way.transport, sent.batch.bytes);
    // What waits behind a publish must not overtake it.
    if (retry && !verdict && !isMeta(sent.request.message.channel)) way.recall();
    const request = way.requests.take(sent);
    if (request && retry && isGuess) this.#presumedUntouched.push([request, decision]);
    else request?.reject(error, retry);
  }

  /** While another publish on the channel is open, the refusal may be that one's, and this one unacknowledged. */
  #returnPresumed(): void {
    if (this.#presumedUntouched.length === 0) return;
    const open = this.#way.requests.channels();
    for (const [request, { error, retry }] of this.#presumedUntouched.splice(0)) {
      if (!open.has(request.message.channel)) request.reject(error as TidewireError, retry);
      else
        request.reject(causedBy("outcome-unknown", "The server did not say which message it refused", error));
    }
  }

  /** A reply that a hook threw on may have been a refusal, so its absence must not count as acceptance. */
  #lostToHook(reply: BayeuxMessage, batch?: Sent[]): void {
    const { requests } = this.#way;
    const sent =
      outcomeOf(reply) !== undefined && requests.find(reply, this.#host.session.rules.echoesIds, batch);
    if (sent && !isMeta(sent.request.message.channel))
      requests.take(sent)?.reject(causedBy("outcome-unknown", "An incoming hook threw on the reply"));
  }

  /** An HTTP response came without a reply to this request. A `refusal` in it may be meant for the whole batch. */
  #unanswered(sent: Sent, refusal: BayeuxMessage | undefined): void {
    const { requests } = this.#way;
    const { channel } = sent.request.message;
    if (channel === HANDSHAKE) {
      requests.take(sent)?.reject(new TidewireError("protocol", "The server did not answer the handshake"));
    } else if (refusal && !isMeta(channel) && sent.batch.unacknowledged.has(sent)) {
      const doubt = "The server refused another message of its batch, and said nothing of this one";
      requests.take(sent)?.reject(causedBy("outcome-unknown", doubt, new BayeuxError(refusal)));
    } else if (this.#host.session.rules.isReplyOptional(channel)) this.accept(sent, {});
  }
}

const isOnConnect = ({ channel }: BayeuxMessage): boolean => isConnect(channel);

/** Whether the `data` in an acknowledgement is something that the app gets in no other way. */
function isNews(data: unknown, onWire: unknown, { request, json }: Sent): boolean {
  const { channel } = request.message;
  if (request.awaitsAnswer || channel === STATUS) return false;
  // A service's answer may equal its request, and is never broadcast as well.
  if (isService(channel)) return data !== null;
  // Some servers acknowledge with the whole message, which hooks may have changed on the way out and back.
  const published: unknown[] = [
    JSON.parse(request.dataJson ?? "null"),
    (JSON.parse(json) as BayeuxMessage).data,
  ];
  return (
    data !== null && !published.map(identityOf).some((each) => each === onWire || each === identityOf(data))
  );
}
