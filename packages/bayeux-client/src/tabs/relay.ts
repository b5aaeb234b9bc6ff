import {
  type OperationOptions,
  Outbox,
  Pending,
  type QueueLimits,
  type TidewireError,
  type Unsent,
} from "@tidewire/transport";
import { type Connection, now, pageIsHiding, throwIfAborted } from "@tidewire/transport/internal";
import { type Check, measureParcel, type Packers, type Parcel, sendEvent } from "../session/parcel.js";
import { checkChannel } from "../wire/channel.js";
import type { BayeuxMessage } from "../wire/message.js";
import type { Attachment } from "./attachment.js";

/** The leader's deadline for a request is this much later than its tab's, whose error the app should get. */
const LEADER_GRACE_MS = 1000;

interface Queued extends Unsent {
  check: Check | undefined;
  handTo(attachment: Attachment): void;
}

/**
 * A tab's publishes and calls. They wait here until the session is open, and so outlast any leader. Once handed
 * to one they are never handed over again.
 */
export class Relay {
  readonly #connection: Connection<void>;
  readonly #packers: Packers;
  readonly #attachment: () => Attachment | undefined;
  readonly #queue: Outbox<Queued>;
  readonly #unsettled = new Set<Promise<unknown>>();

  constructor(
    connection: Connection<void>,
    packers: Packers,
    queue: QueueLimits | undefined,
    attachment: () => Attachment | undefined,
  ) {
    this.#connection = connection;
    this.#packers = packers;
    this.#attachment = attachment;
    this.#queue = new Outbox(connection, queue);
  }

  get isLinked(): boolean {
    return this.#connection.state === "open";
  }

  get hasUnsent(): boolean {
    return this.#queue.size > 0;
  }

  get checks(): Check[] {
    return [...this.#queue.items()].flatMap(({ check }) => check ?? []);
  }

  get unsettled(): Promise<unknown>[] {
    return [...this.#unsettled];
  }

  sendData(
    channel: string,
    data: unknown,
    awaitsAnswer: boolean,
    options?: OperationOptions,
  ): Promise<BayeuxMessage> {
    checkChannel(channel, true);
    return sendEvent(this, this.#packers, { channel, data }, awaitsAnswer, options);
  }

  /** Until a `check` has passed, the request keeps its place in the queue, and later ones wait. */
  send(given: Parcel, options?: OperationOptions, check?: Check): Promise<BayeuxMessage> {
    // As it will be sent, since a hook may have left in `ext` what only JSON can copy.
    const parcel = { ...given, message: JSON.parse(JSON.stringify(given.message)) as Parcel["message"] };
    const bytes = measureParcel(parcel, this.#connection.endpoint.maxMessageBytes);
    throwIfAborted(options?.signal);
    this.#connection.start();
    let withdraw: (() => void) | undefined;
    const pending = new Pending<BayeuxMessage>(options, () => {
      if (this.#queue.delete(item)) this.#flushIfDue();
      else withdraw?.();
    });
    const deadline = now() + (options?.timeoutMs ?? Infinity);
    const item: Queued = {
      bytes,
      check,
      reject: (error) => pending.reject(error),
      handTo(attachment) {
        // The leader keeps the time too, in case this tab dies and cannot withdraw its call.
        const timeoutMs = Math.max(deadline - now(), 0) + LEADER_GRACE_MS;
        withdraw = attachment.ask((id) => ({ kind: "send", id, parcel, timeoutMs }), pending);
      },
    };
    const forget = (): void => void this.#unsettled.delete(pending.promise);
    this.#unsettled.add(pending.promise);
    pending.promise.then(forget, forget);
    this.#queue.addBriefly(item);
    void check?.then((error) => {
      item.check = undefined;
      if (error && this.#queue.delete(item)) item.reject(error);
      this.#flushIfDue();
    });
    this.#flushIfDue();
    return pending.promise;
  }

  /** Hands what is queued to the leader, if there is one. */
  flush(): void {
    const attachment = this.#attachment();
    if (!attachment) return;
    for (const item of this.#queue.items()) {
      if (item.check) return;
      this.#queue.delete(item);
      item.handTo(attachment);
    }
  }

  rejectUnsent(reason: TidewireError): void {
    this.#queue.rejectAll(reason);
  }

  #flushIfDue(): void {
    // A page that is leaving will not see the session open.
    if (this.isLinked || pageIsHiding()) this.flush();
  }
}
