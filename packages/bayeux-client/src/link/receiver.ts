import { TidewireError } from "@tidewire/transport";
import { causedBy } from "@tidewire/transport/internal";
import type { HookResult } from "../hooks/pipeline.js";
import type { Session } from "../session/session.js";
import { DISCONNECT, isConnect, isMeta, isService, STATUS } from "../wire/channel.js";
import { type Decision, MissingReply } from "../wire/decision.js";
import { identityOf } from "../wire/identity.js";
import { type BayeuxEvent, type BayeuxMessage, outcomeOf, toMessage } from "../wire/message.js";
import type { Batch, Prepared, RequestTable } from "./request-table.js";

/** The receiving half of a link: it passes events on, and takes each reply to its request. */
export class Receiver {
  eventCount = 0;
  /** Whether nothing came with the reply to the latest connect. */
  connectCameEmpty = false;
  /** Is called for each frame or response. */
  onLife: (() => void) | undefined;
  /** Is called for each that holds events. */
  onEvents: (() => void) | undefined;
  readonly #requests: RequestTable;
  readonly #session: Session;
  /** Taken as turned back on the word of a reply without an id, until the rest of its frame or response is read. */
  readonly #presumedUntouched: [Prepared, Decision][] = [];

  constructor(requests: RequestTable, session: Session) {
    this.#requests = requests;
    this.#session = session;
  }

  /** Takes a frame, or the response to `batch`. With hooks, it resolves once they have let that through. */
  receive(value: unknown, size: number, batch?: Batch): Promise<void> | void {
    const session = this.#session;
    const requests = this.#requests;
    const items: unknown[] = Array.isArray(value) ? value : value === null ? [] : [value];
    const messages = items.map(toMessage).filter((message) => !!message);
    // Before the hooks, which may decode an echo into something that we never sent.
    const onWire = messages.map(
      (each) => each.data !== undefined && outcomeOf(each) && identityOf(each.data),
    );
    this.onLife?.();
    // A reply may be queued behind these, on the wire or in the hooks. Nothing can come before a handshake's.
    const progress = session.handshake && requests.attempt.progress;
    if (messages.length > 0) progress?.();
    const take = (results: HookResult[]): void => {
      const { eventCount } = this;
      let isReadable = messages.length === items.length;
      messages.forEach((message, index) => results[index] === undefined && this.#lostToHook(message, batch));
      results.forEach((message, index) => {
        if (message && !this.#take(message, onWire[index], batch)) isReadable = false;
      });
      if (this.eventCount > eventCount) this.onEvents?.();
      const isPoll = isConnect(batch?.channel);
      if (isPoll || results.some(isOnConnect)) this.connectCameEmpty = messages.every(isOnConnect);
      // It may have been an event, and the server will take it as delivered.
      if (!isReadable) session.gaps.note("connection-lost", session.subscriptions.channels(false), true);
      this.#returnPresumed();
      // Only now, so that the good messages beside a bad one still count.
      if (requests.verdict) {
        if (requests.verdict.isBusy && isPoll && isReadable) requests.notePollRefused();
        requests.conclude(requests.verdict);
      } else if (!isReadable) {
        requests.attempt.end(
          new TidewireError("protocol", "The server sent JSON that is not a Bayeux message"),
        );
      } else if (batch) {
        const refusal = results.find((message) => message && outcomeOf(message) === false);
        for (const request of batch.open) {
          const isExcused = session.context.rules.isReplyOptional(request.channel);
          requests.settle(request, requests.decide(new MissingReply({ isExcused, refusal }), request));
        }
      }
    };
    return session.incoming.run(messages, size, take, progress);
  }

  /** Returns false for data that belongs to no channel and no request. `onWire` is the identity of a reply's data. */
  #take(message: BayeuxMessage, onWire: unknown, batch?: Batch): boolean {
    const session = this.#session;
    const requests = this.#requests;
    const { attempt } = requests;
    const outcome = outcomeOf(message);
    const isProtocol = message.channel === undefined || isMeta(message.channel);
    const request = outcome === undefined ? undefined : requests.find(message, batch);

    // Faye forwards whatever fields a publisher set, so an event's `advice` or `successful` means nothing.
    if (!request && !isProtocol && (outcome === undefined || "data" in message)) {
      const call = requests.findCall(message);
      this.eventCount++;
      if (!attempt.endedBy && session.writer.isRepeat?.(message, !!session.handshake)) return true;
      if (call) requests.take(call)?.resolve(message);
      else session.delivery.dispatch(message as BayeuxEvent);
      return true;
    }

    // An answer that says it was successful has been worth its poll too.
    if (request?.awaitsAnswer && "data" in message) this.eventCount++;
    const channel = request?.channel ?? message.channel;
    // The end of the held connect is then our own doing, and must not cut closing short.
    const isOwnDoing =
      requests.hasDisconnected && (isConnect(channel) || (!request && channel === DISCONNECT));
    if (isOwnDoing && request) requests.take(request);
    if (!isOwnDoing && !attempt.endedBy) this.#takeReply(message, request, batch);
    if (
      message.data === undefined ||
      outcome === false ||
      (request && !isNews(message.data, onWire, request))
    )
      return true;
    if (channel === undefined) return message.data === null;
    // Not a copy, since a hook knows what it has inspected by identity.
    session.delivery.dispatch(Object.assign(message, { channel }) as BayeuxEvent);
    return true;
  }

  #takeReply(reply: BayeuxMessage, request?: Prepared, batch?: Batch): void {
    const session = this.#session;
    const outcome = outcomeOf(reply);
    if (request) this.#requests.confirm(request.batch);
    session.noteReply(reply);
    // A refusal that names no request is about the whole HTTP request.
    if (outcome === false && batch?.open.size && reply.channel === undefined && reply.id === undefined) {
      for (const each of batch.open) this.#settle(each, reply, false);
    } else if (request) {
      const isNamed = session.context.rules.echoesIds && reply.id !== undefined;
      this.#settle(request, reply, !isNamed && !isMeta(request.channel));
    } else {
      const { error, verdict } = this.#requests.decide(reply);
      if (outcome !== undefined && !verdict) session.noteUnaskedReply(reply, error);
    }
  }

  /** `isGuess`: the reply may as well be that of another publish on the channel. */
  #settle(request: Prepared, reply: BayeuxMessage, isGuess: boolean): void {
    const requests = this.#requests;
    const decision = requests.decide(reply, request);
    const { retry, verdict, isTooLarge } = decision;
    if (isTooLarge) requests.halveBatches(request.batch);
    else if (retry === "uncounted") requests.refusedEarly = true;
    // What waits behind a publish must not overtake it.
    if (retry && !verdict && !isMeta(request.channel)) requests.recall();
    if (!retry || !isGuess) requests.settle(request, decision, reply);
    else if (requests.take(request)) this.#presumedUntouched.push([request, decision]);
  }

  /** While another publish on the channel is open, the refusal may be that one's, and this one unacknowledged. */
  #returnPresumed(): void {
    if (this.#presumedUntouched.length === 0) return;
    const open = this.#requests.channels();
    for (const [request, { error, retry }] of this.#presumedUntouched.splice(0)) {
      if (!open.has(request.channel)) request.reject(error as TidewireError, retry);
      else
        request.reject(causedBy("outcome-unknown", "The server did not say which message it refused", error));
    }
  }

  /** A reply that a hook threw on may have been a refusal, so its absence must not count as acceptance. */
  #lostToHook(reply: BayeuxMessage, batch?: Batch): void {
    const request = outcomeOf(reply) !== undefined && this.#requests.find(reply, batch);
    if (request && !isMeta(request.channel))
      this.#requests
        .take(request)
        ?.reject(causedBy("outcome-unknown", "An incoming hook threw on the reply"));
  }
}

const isOnConnect = (message: HookResult): boolean => isConnect(message?.channel);

/** Whether the `data` in an acknowledgement is something that the app gets in no other way. */
function isNews(
  data: unknown,
  onWire: unknown,
  { channel, awaitsAnswer, dataJson, json }: Prepared,
): boolean {
  if (awaitsAnswer || channel === STATUS) return false;
  // A service's answer may equal its request, and is never broadcast as well.
  if (isService(channel)) return data !== null;
  // Some servers acknowledge with the whole message, which hooks may have changed on the way out and back.
  const published: unknown[] = [JSON.parse(dataJson ?? "null"), (JSON.parse(json) as BayeuxMessage).data];
  return (
    data !== null && !published.map(identityOf).some((each) => each === onWire || each === identityOf(data))
  );
}
