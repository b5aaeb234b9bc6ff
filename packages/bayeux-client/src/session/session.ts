import type { TidewireError } from "@tidewire/transport";
import { isRecord } from "@tidewire/transport/internal";
import type { MessageWriter } from "../dialects/dialect.js";
import { IncomingPipeline, inspect } from "../hooks/pipeline.js";
import { type BayeuxAdvice, readAdvice } from "../wire/advice.js";
import { SUBSCRIBE, UNSUBSCRIBE } from "../wire/channel.js";
import { type BayeuxMessage, outcomeOf } from "../wire/message.js";
import { diagnose } from "../wire/remedy.js";
import type { Context } from "./context.js";
import { Delivery } from "./delivery.js";
import type { Listener } from "./entries.js";
import { Gaps } from "./gaps.js";
import { SendQueue } from "./send-queue.js";
import { Subscriptions } from "./subscriptions.js";

/** All that outlives a link: what the server knows us by and has advised, and what the app has asked for. No I/O. */
export class Session {
  readonly context: Context;
  readonly gaps: Gaps;
  readonly queue: SendQueue;
  readonly subscriptions: Subscriptions;
  readonly delivery: Delivery;
  readonly incoming: IncomingPipeline;
  /** By transport, the size of batch that refusals have taught us to keep to. */
  readonly batchLimits = new Map<string, number>();
  /** The reply to the handshake; undefined while we have no session. */
  handshake: BayeuxMessage | undefined;
  /** Whether all that the server has sent in this session is known to have reached us. */
  isIntact = false;
  writer: MessageWriter;
  /** Kept for each transport, since a session can move between them. */
  readonly #advice = new Map<string, BayeuxAdvice>();
  #lastId = 0;

  constructor(context: Context) {
    const { rules, extensions, connection, report, emit } = (this.context = context);
    const gaps = (this.gaps = new Gaps(context));
    const queue = (this.queue = new SendQueue(context));
    const subscriptions = (this.subscriptions = new Subscriptions(context, queue, gaps));
    const delivery = (this.delivery = new Delivery(context, subscriptions, gaps));
    this.writer = rules.createWriter();
    this.incoming = new IncomingPipeline(
      extensions,
      connection.endpoint.maxMessageBytes,
      (error, { channel, data }) => delivery.hookFailed(error, data === undefined ? data : channel),
      (messages) => inspect(context, messages, "in"),
    );
    for (const extension of extensions) {
      extension.attach?.({
        report,
        gap: (gap) => void emit("gap", gap),
        retrySubscribe: (channel) => subscriptions.retry(channel),
        session: this,
        isListening: (channel) => subscriptions.isListening(channel),
        deliver: (event, recipients) => delivery.deliver(event, recipients as readonly Listener[]),
      });
    }
  }

  get clientId(): string | undefined {
    return this.handshake?.clientId as string | undefined;
  }

  adviceFor(transport: string): BayeuxAdvice {
    return this.#advice.get(transport) ?? {};
  }

  /** What governs a failure that brings no advice. */
  adviceOnFailure(transport: string): BayeuxAdvice {
    return this.writer.adviceOnFailure(this.adviceFor(transport));
  }

  /** Whether the server speaks `transport`, as far as we know. */
  offers(transport: string): boolean {
    const offered = this.handshake?.supportedConnectionTypes;
    return !Array.isArray(offered) || offered.includes(transport);
  }

  /** Makes a message ready to go, and returns its id. */
  stamp(message: BayeuxMessage): string {
    const id = `${++this.#lastId}`;
    this.writer.stamp(message, id, this.clientId);
    return id;
  }

  /** Takes in what a reply says beyond yes or no. */
  noteReply(reply: BayeuxMessage): void {
    this.writer.noteReply?.(reply);
    if (!isRecord(reply.advice)) return;
    const isPassing = outcomeOf(reply) === false && diagnose(reply).overrulesAdvice;
    const { transports, rules } = this.context;
    for (const { name: transport } of transports) {
      const advice = readAdvice(reply.advice, transport);
      if (isPassing && advice.reconnect === "none") continue;
      this.#advice.set(transport, { ...rules.keptAdvice(this.adviceFor(transport)), ...advice });
    }
  }

  /** Takes a reply that answers none of our open requests, and does not end the link. */
  noteUnaskedReply({ channel, subscription, id }: BayeuxMessage, refusal?: TidewireError): void {
    const { connection, rules, report, emit } = this.context;
    if (connection.state === "closed") return;
    if (refusal) report(refusal);
    const isLateReply = id !== undefined && rules.echoesIds;
    // A refusal can still come for a subscribe that we took as accepted because its events were arriving.
    const isChange = refusal
      ? channel === SUBSCRIBE
      : !isLateReply && (channel === SUBSCRIBE || channel === UNSUBSCRIBE);
    if (!isChange || typeof subscription !== "string") return;
    const subscribed = channel === SUBSCRIBE && !refusal;
    const wasListening = this.subscriptions.overrule(subscription, subscribed);
    emit("subscription", subscription, subscribed);
    if (wasListening && !subscribed) emit("gap", { reason: "unsubscribed", channels: [subscription] });
  }

  begin(handshake: BayeuxMessage): void {
    this.handshake = handshake;
    this.isIntact = true;
  }

  /** Something that could have held events was lost. With `all`, that concerns subscriptions not yet confirmed too. */
  noteLoss(all = false): void {
    this.isIntact = false;
    this.gaps.note("connection-lost", this.subscriptions.channels(all));
  }

  forgetAdvice(): void {
    this.#advice.clear();
  }

  /** The server no longer knows us, or we give the session up. */
  forget(): void {
    if (this.handshake) this.gaps.note("session-lost", this.subscriptions.channels(false));
    this.handshake = undefined;
    this.writer = this.context.rules.createWriter();
    for (const advice of this.#advice.values()) delete advice.reconnect;
    this.subscriptions.linkEnded(true);
  }
}
