import {
  type OperationOptions,
  Outbox,
  Pending,
  type QueueLimits,
  type TidewireError,
  type Unsent,
} from "@tidewire/transport";
import { type Connection, now, pageIsHiding, throwIfAborted } from "@tidewire/transport/internal";
import type { BayeuxExtension } from "../hooks/extension.js";
import { encodeParcel, measureParcel, type Parcel } from "../session/parcel.js";
import { checkChannel } from "../wire/channel.js";
import type { BayeuxMessage } from "../wire/message.js";
import type { Attachment } from "./attachment.js";

/** The leader's deadline for a request is this much later than its tab's, whose error the app should get. */
const LEADER_GRACE_MS = 1000;

interface Queued extends Unsent {
  handTo(attachment: Attachment): void;
}

/**
 * A tab's publishes and calls. They wait here until the session is open, and so outlast any leader. Once handed
 * to one they are never handed over again.
 */
export class Relay {
  readonly #connection: Connection<void>;
  readonly #extensions: readonly BayeuxExtension[];
  readonly #attachment: () => Attachment | undefined;
  readonly #queue: Outbox<Queued>;
  readonly #unsettled = new Set<Promise<unknown>>();

  constructor(
    connection: Connection<void>,
    { extensions = [], queue }: { extensions?: readonly BayeuxExtension[]; queue?: QueueLimits },
    attachment: () => Attachment | undefined,
  ) {
    this.#connection = connection;
    this.#extensions = [...extensions];
    this.#attachment = attachment;
    this.#queue = new Outbox(connection, queue);
  }

  get isLinked(): boolean {
    return this.#connection.state === "open";
  }

  get hasUnsent(): boolean {
    return this.#queue.size > 0;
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
    const parcel = encodeParcel(this.#extensions, { channel, data }, awaitsAnswer);
    // As it will be sent, since a hook may have left there what only JSON can copy.
    return this.send(
      { ...parcel, message: JSON.parse(JSON.stringify(parcel.message)) as Parcel["message"] },
      options,
    );
  }

  send(parcel: Parcel, options?: OperationOptions): Promise<BayeuxMessage> {
    const bytes = measureParcel(parcel, this.#connection.endpoint.maxMessageBytes);
    throwIfAborted(options?.signal);
    this.#connection.start();
    let withdraw: (() => void) | undefined;
    const pending = new Pending<BayeuxMessage>(options, () => this.#queue.delete(item) || withdraw?.());
    const deadline = now() + (options?.timeoutMs ?? Infinity);
    const item: Queued = {
      bytes,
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
    // A page that is leaving will not see the session open.
    if (this.isLinked || pageIsHiding()) this.flush();
    return pending.promise;
  }

  /** Hands what is queued to the leader, if there is one. */
  flush(): void {
    const attachment = this.#attachment();
    if (!attachment) return;
    for (const item of this.#queue.items()) if (this.#queue.delete(item)) item.handTo(attachment);
  }

  rejectUnsent(reason: TidewireError): void {
    this.#queue.rejectAll(reason);
  }
}
