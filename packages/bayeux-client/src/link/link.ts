import { type Attempt, stringifyJson, TidewireError } from "@tidewire/transport";
import { asTidewireError, finished } from "@tidewire/transport/internal";
import { runHooks } from "../hooks/pipeline.js";
import type { Request } from "../session/request.js";
import { ENVELOPE_BYTES } from "../session/send-queue.js";
import type { Session } from "../session/session.js";
import type { BayeuxTransport, Carrier } from "../transports/carrier.js";
import { DISCONNECT, isService } from "../wire/channel.js";
import type { BayeuxMessage } from "../wire/message.js";
import { Receiver } from "./receiver.js";
import { type Batch, OVERTAKEN_WAITS, type Prepared, RequestTable } from "./request-table.js";

/** The part of closing that is kept for the disconnect, and all that a link gets which is not open and has no work. */
export const DISCONNECT_MS = 250;
/** The brackets of a batch and a form's field name, at their longest. */
const FRAMING_BYTES = 14;
/** Every server takes an address of this length. */
const SAFE_URL_BYTES = 1800;

export const disconnect = (done: (outcome: unknown) => void): Request => ({
  channel: DISCONNECT,
  resolve: done,
  reject: done,
});

/**
 * One open transport. It takes the session's requests as there is room for them, runs the `outgoing` hooks, and sends
 * the result in batches that the server takes. It ends with its attempt.
 */
export class Link {
  readonly attempt: Attempt;
  readonly transport: string;
  readonly requests: RequestTable;
  readonly receiver: Receiver;
  carrier!: Carrier;
  /** Whether it takes the app's messages, and not only changes of subscription. */
  mayPublish = false;
  /** Whether the session's first connect is yet to be answered. */
  isEarly = false;
  /** The outcome of the session's disconnect, once that is sent. */
  disconnecting: Promise<unknown> | undefined;
  /** The latest turn. All but connects go one batch after another: HTTP allows us two requests, and hooks must not reorder. */
  sending: Promise<void> = Promise.resolve();
  readonly #session: Session;
  #isFlushDue = false;
  /** The largest of the frames that are unread. */
  #largest: Batch | undefined;
  #probing: Promise<unknown> | undefined;

  constructor(attempt: Attempt, transport: string, session: Session) {
    this.attempt = attempt;
    this.transport = transport;
    this.#session = session;
    this.requests = new RequestTable(attempt, session, transport, () => this.probe());
    this.receiver = new Receiver(this.requests, session);
  }

  get isUsable(): boolean {
    return !this.attempt.endedBy && !this.requests.verdict;
  }

  /** Whether it ended with no response on its way, and so lost no event. */
  get endedEmpty(): boolean {
    return this.requests.endedIdle && !this.carrier.isSocket && !this.carrier.listen;
  }

  async open(transport: BayeuxTransport, url: URL): Promise<void> {
    this.carrier = await transport.open({
      attempt: this.attempt,
      url,
      receive: (value, size) => void this.receiver.receive(value, size)?.catch(this.attempt.end),
      report: this.#session.context.report,
      onTooLarge: () => this.requests.frameWasTooLarge(),
    });
  }

  /** Sends all that the session has to send, starting at the end of this tick. */
  flush(): void {
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    this.#sendInTurn(() => {
      const { queue, subscriptions } = this.#session;
      this.#isFlushDue = false;
      const requests = this.#takeRequests();
      if (requests.length > 0 && (queue.hasUnsent || subscriptions.hasChanges)) this.flush();
      for (const request of requests) request.isEarly = this.isEarly;
      return requests;
    });
  }

  /** Sends one message and resolves with its reply. With `holdMs` it goes at once, and may be held that long. */
  ask(fields: BayeuxMessage, holdMs?: number): Promise<BayeuxMessage> {
    const reply = new Promise<BayeuxMessage>((resolve, reject) => {
      const request: Request = { channel: fields.channel as string, fields, resolve, reject };
      if (holdMs === undefined) this.#sendInTurn(() => [request]);
      else void this.#prepare([request], (prepared) => void this.#transmit([prepared], holdMs));
    });
    return this.attempt.race(reply);
  }

  /** Makes the server show life. If it does not, the link ends. */
  probe(): Promise<unknown> {
    const done = (): void => (this.#probing = undefined);
    return (this.#probing ??= this.ask(this.#session.writer.probe()).then(done, done));
  }

  /** Sends without waiting for the response to what went before. */
  async sendNow(requests: Request[]): Promise<void> {
    const { ready } = this.requests;
    this.requests.hasDisconnected ||= requests.at(-1)?.channel === DISCONNECT;
    await this.#prepare(requests);
    // The next turn picks up what comes back as too large.
    while (ready.length > 0) void this.#transmit(this.#cut()).then(() => this.#sendInTurn(() => []));
  }

  /** Waits for the server to have what is queued, and disconnects. */
  async leave(remainingMs: number): Promise<void> {
    const { attempt } = this;
    const confirmed = this.#session.queue.whenConfirmed();
    if (!this.disconnecting) {
      await attempt.race(Promise.race([confirmed, attempt.pause(remainingMs - DISCONNECT_MS)]));
      this.mayPublish = false;
      this.disconnecting = new Promise((done) => void this.sendNow([disconnect(done)]));
    }
    await Promise.all([this.disconnecting, confirmed]);
  }

  get #maxBatchBytes(): number {
    const { context, batchLimits } = this.#session;
    const learned = batchLimits.get(this.transport) ?? Infinity;
    return Math.min(context.maxBatchBytes, learned, this.carrier.maxBatchBytes ?? Infinity);
  }

  /** About a batch of them. Changes of subscription go first, so that what is published next has its listeners. */
  #takeRequests(): Request[] {
    const { queue, subscriptions } = this.#session;
    const requests: Request[] = [];
    let room = this.#maxBatchBytes;
    if (!this.isUsable || (this.isEarly && this.requests.refusedEarly)) return requests;
    for (const request of subscriptions.hasChanges ? subscriptions.takeRequests(this.requests) : []) {
      requests.push(request);
      room -= ENVELOPE_BYTES + String(request.fields?.subscription).length;
      if (room < 2 * ENVELOPE_BYTES) return requests;
    }
    if (!this.mayPublish) return requests;
    // A service can refuse after it has acted, so it could not be asked again after the connect.
    return queue.take(requests, room, ({ channel }) => !this.isEarly || !isService(channel));
  }

  #sendInTurn(take: () => Request[]): void {
    this.sending = this.sending.then(async () => {
      await this.#prepare(take());
      while (this.requests.ready.length > 0) await this.#transmit(this.#cut());
    });
  }

  /** Without hooks, `onReady` has been called for each by the time this returns. */
  async #prepare(
    requests: Request[],
    onReady = (prepared: Prepared) => this.requests.ready.push(prepared),
  ): Promise<void> {
    const { attempt, carrier } = this;
    const hasHooks = this.#session.context.extensions.some((extension) => extension.outgoing);
    for (const request of requests as Prepared[]) {
      if (attempt.endedBy) {
        request.reject(this.requests.unsentError(), "uncounted");
        continue;
      }
      // V8 is slow to add fields to a copy made by spreading.
      const message = Object.assign({ channel: request.channel }, request.fields);
      request.id = this.#session.stamp(message);
      try {
        const { dataJson = "" } = request;
        const head = JSON.stringify(message).slice(0, -1) + (dataJson && ',"data":');
        const json = `${head}${dataJson}}`;
        const extended = hasHooks && (await this.#extend(json));
        if (attempt.endedBy) throw attempt.endedBy;
        request.json = extended || json;
        // In parts, since measuring a joined text makes a copy of it.
        request.wireBytes =
          carrier.measure(extended || dataJson) + carrier.measure(extended ? "," : `${head}},`);
        onReady(request);
      } catch (thrown) {
        if (attempt.endedBy) request.reject(this.requests.unsentError(), "next-link");
        else request.reject(asTidewireError(thrown));
      }
    }
  }

  async #extend(json: string): Promise<string> {
    // A copy, since hooks change messages in place and a request can be sent again.
    const copy = JSON.parse(json) as BayeuxMessage;
    const { channel } = copy;
    const extended = await this.attempt.race(runHooks(this.#session.context.extensions, "outgoing", copy));
    if (!extended) throw new TidewireError("refused", `An extension dropped the message to ${channel}`);
    return stringifyJson(extended);
  }

  /** Takes as many ready messages as fit in a batch, or one that fills it alone. */
  #cut(): Prepared[] {
    const { ready } = this.requests;
    const taken: Prepared[] = [];
    const largestBytes = this.carrier.isSocket ? this.#largestUnreadBytes() : 0;
    let room = this.#maxBatchBytes - FRAMING_BYTES;
    // No frame outgrows a full one that is still unread, so that a close with 1009 can clear the first of a burst too.
    if (largestBytes > room / 4) room = Math.min(room, largestBytes);
    for (let next; (next = ready.at(0)) && (next.wireBytes <= room || taken.length === 0); ready.shift()) {
      if (next.isAbandoned) continue;
      room -= next.wireBytes;
      taken.push(next);
    }
    return taken;
  }

  #largestUnreadBytes(): number {
    return this.#largest && this.requests.receipts.unreadBytes(this.#largest) ? this.#largest.bytes : 0;
  }

  /** Resolves when there is room for the next batch. It never rejects. */
  async #transmit(prepared: Prepared[], holdMs?: number): Promise<void> {
    if (prepared.length === 0) return;
    const { attempt, carrier, requests } = this;
    const json = `[${prepared.map((each) => each.json).join()}]`;
    const batch = requests.add(prepared, !!carrier.isSocket || holdMs === undefined);
    try {
      if (carrier.isSocket) {
        if (batch.bytes > this.#largestUnreadBytes()) this.#largest = batch;
        const hasRoom = carrier.send(json);
        // A held connect is watched by the link's own silence deadline.
        if (!holdMs) requests.watch(batch);
        return void (await hasRoom);
      }
      const response = await (holdMs === undefined ? this.#post(json, batch) : this.#poll(json, holdMs));
      const hooksDone = this.receiver.receive(response, 0, batch);
      // For replies that are left to a later response, or are stuck in a hook.
      if (!holdMs) requests.watch(batch);
      if (hooksDone) await attempt.race(hooksDone);
    } catch (thrown) {
      const error = asTidewireError(thrown);
      if (attempt.endedBy) return;
      // Its size may have been the cause, and its subscribes will be sent again.
      if (carrier.hidesStatus && error.code === "outcome-unknown" && batch.bytes > SAFE_URL_BYTES)
        requests.halveBatches(batch);
      requests.fail(batch, error);
    }
  }

  #poll(json: string, holdMs: number): Promise<unknown> {
    // It shares the uplink with whatever is being published.
    const uploadBytes = this.requests.receipts.unreadBytes();
    return this.carrier.send(json, holdMs && holdMs + (uploadBytes && this.attempt.allowanceMs(uploadBytes)));
  }

  async #post(json: string, batch: Batch): Promise<unknown> {
    const { attempt, receiver } = this;
    const { connectTimeoutMs } = attempt.endpoint;
    const scope = attempt.child();
    scope.expectWithin(connectTimeoutMs, batch.bytes);
    // The server may send a snapshot before it answers. That comes by another connection, so it is an excuse only for so long.
    receiver.onEvents = scope.progress;
    scope.after((OVERTAKEN_WAITS - 1) * connectTimeoutMs, () => (receiver.onEvents = undefined));
    try {
      return await this.carrier.send(json, undefined, scope);
    } finally {
      receiver.onEvents = undefined;
      scope.end(finished());
      this.requests.confirm(batch);
    }
  }
}
