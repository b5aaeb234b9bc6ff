import {
  type OperationOptions,
  Outbox,
  Pending,
  type QueueLimits,
  type TidewireError,
  type Unsent,
} from "@tidewire/transport";
import { type Connection, tooLarge, utf8Length } from "@tidewire/transport/internal";
import type { Link } from "./link.js";
import type { BayeuxMessage } from "./message.js";
import type { Request } from "./requests.js";

/** A publish, call, ping or status request of the app's. */
type Outgoing = Request & Unsent;

/** Roughly what a message takes beside its data and channel. */
const ENVELOPE_BYTES = 100;

/** Gathers what is sent in one tick into batches, in order, and holds it while there is no link. */
export class Sender {
  /** Subscription changes go out on a link that is still being set up; the app's messages wait for `open`. */
  link: Link | undefined;
  open = false;
  readonly #connection: Connection<Link>;
  readonly #fresh: Outbox<Outgoing>;
  /** Those that the last link turned back untouched. They are older, so they go first. */
  readonly #returned: Outbox<Outgoing>;
  readonly #maxBatchBytes: number;
  readonly #subscriptionChanges: () => Iterable<Request>;
  #flushing: Promise<void> | undefined;

  constructor(
    connection: Connection<Link>,
    limits: QueueLimits | undefined,
    maxBatchBytes: number,
    subscriptionChanges: () => Iterable<Request>,
  ) {
    this.#connection = connection;
    this.#fresh = new Outbox(connection, limits);
    this.#returned = new Outbox(connection, limits);
    this.#maxBatchBytes = maxBatchBytes;
    this.#subscriptionChanges = subscriptionChanges;
  }

  /** Queues a request and resolves with its reply. One that was turned back untouched gets a second link. */
  send(
    { message, dataJson, awaitsAnswer }: Pick<Request, "message" | "dataJson" | "awaitsAnswer">,
    options?: OperationOptions,
  ): Promise<BayeuxMessage> {
    const connection = this.#connection;
    const { maxMessageBytes } = connection.endpoint;
    const bytes = ENVELOPE_BYTES + message.channel.length + utf8Length(dataJson ?? "");
    if (bytes > maxMessageBytes) throw tooLarge(maxMessageBytes);
    options?.signal?.throwIfAborted();
    connection.start();
    let stopWaiting: (() => void) | undefined;
    let outbox = this.#fresh;
    const pending = new Pending<BayeuxMessage>(options, () => outbox.delete(item) || stopWaiting?.());
    const item: Outgoing = {
      message,
      dataJson,
      awaitsAnswer,
      bytes,
      // An abandoned publish stays open, so that a reply without an id is not taken for the next one's.
      onSent: awaitsAnswer ? (withdraw) => (stopWaiting = withdraw) : undefined,
      resolve: (reply) => pending.resolve(reply),
      reject: (error, canRetry?: boolean) => {
        if (canRetry && outbox === this.#fresh && !pending.settled && connection.state !== "closed") {
          (outbox = this.#returned).add(item);
          void this.flush();
          return;
        }
        pending.reject(error);
        // The handshake in between may well have passed, so the connection alone would not count two refusals.
        if (canRetry && outbox === this.#returned && error.code === "unauthorized")
          void connection.close(error);
      },
    };
    outbox.add(item);
    void this.flush();
    return pending.promise;
  }

  rejectAll(error: TidewireError): void {
    this.#returned.rejectAll(error);
    this.#fresh.rejectAll(error);
  }

  /** Sends all that can be sent, starting at the end of this tick. */
  flush(): Promise<void> {
    return (this.#flushing ??= Promise.resolve().then(async () => {
      for (let batch; this.link && (batch = this.#nextBatch(this.link)).length > 0;)
        await this.link.send(batch);
      this.#flushing = undefined;
    }));
  }

  #nextBatch(link: Link): Request[] {
    const batch: Request[] = [];
    if (link.attempt.endedBy || link.verdict) return batch;
    let room = Math.min(this.#maxBatchBytes, link.carrier.maxBatchBytes ?? Infinity);
    for (const request of this.#subscriptionChanges()) {
      batch.push(request);
      room -= ENVELOPE_BYTES + String(request.message.subscription).length;
      if (room < 2 * ENVELOPE_BYTES) return batch;
    }
    for (const outbox of this.open ? [this.#returned, this.#fresh] : []) {
      for (const item of outbox.items()) {
        room -= item.bytes;
        if (room < 0 && batch.length > 0) return batch;
        outbox.delete(item);
        batch.push(item);
      }
    }
    return batch;
  }
}
