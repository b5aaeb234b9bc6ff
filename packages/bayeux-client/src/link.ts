import { type Attempt, stringifyJson, TidewireError } from "@tidewire/transport";
import { asTidewireError, causedBy } from "@tidewire/transport/internal";
import { readAdvice } from "./advice.js";
import { CONNECT, HANDSHAKE, isMeta, PING, RECONNECT } from "./channel.js";
import type { BayeuxExtension } from "./extension.js";
import { BayeuxError, type BayeuxEvent, type BayeuxMessage, outcomeOf, toMessage } from "./message.js";
import { type IncomingPipeline, runHooks } from "./pipeline.js";
import { OpenRequests, type Request, type Sent } from "./requests.js";
import type { Session } from "./session.js";
import type { BayeuxTransport, Carrier } from "./transports.js";
import { judge, type Verdict } from "./verdict.js";

/** What outlives a link, and where a link takes its news. */
export interface LinkHost {
  readonly session: Session;
  readonly extensions: readonly BayeuxExtension[];
  readonly incoming: IncomingPipeline;
  nextId(): string;
  onEvent(event: BayeuxEvent): void;
  /** A successful reply that answers none of our requests. */
  onUnaskedReply(reply: BayeuxMessage): void;
  onSessionLost(): void;
}

/** Requests and replies over one open transport. It ends with its attempt. */
export class Link {
  readonly attempt: Attempt;
  readonly transport: string;
  carrier!: Carrier;
  /** Set if the link was ended by what a reply said, rather than by a fault of the transport. */
  verdict: Verdict | undefined;
  eventCount = 0;
  onLife: (() => void) | undefined;
  readonly requests: OpenRequests;
  readonly #host: LinkHost;
  /** All but connects go one batch after another: HTTP allows us two requests, and hooks must not reorder. */
  #lane: Promise<void> = Promise.resolve();
  #probing: Promise<unknown> | undefined;

  constructor(attempt: Attempt, transport: string, host: LinkHost) {
    this.attempt = attempt;
    this.transport = transport;
    this.#host = host;
    this.requests = new OpenRequests(attempt, (sent) => this.#overdue(sent));
  }

  async open(transport: BayeuxTransport, url: URL): Promise<void> {
    const receive = (batch: unknown, size: number): void =>
      void this.#receive(batch, size)?.catch(this.attempt.end);
    this.carrier = await transport.open({ attempt: this.attempt, url, receive });
  }

  /** Sends one message and resolves with its reply. With `holdMs` it goes at once, and may be held that long. */
  ask(message: BayeuxMessage, holdMs?: number): Promise<BayeuxMessage> {
    const reply = new Promise<BayeuxMessage>((resolve, reject) => {
      const batch = [{ message, resolve, reject } as Request];
      void (holdMs === undefined ? this.send(batch) : this.#transmit(batch, holdMs));
    });
    return this.attempt.race(reply);
  }

  /** Resolves when there is room for the next batch. Outcomes go to the requests; it never rejects. */
  send(batch: Request[]): Promise<void> {
    return (this.#lane = this.#lane.then(() => this.#transmit(batch)));
  }

  /** Makes the server show life. If it does not, the link ends. */
  probe(): Promise<unknown> {
    const done = (): void => (this.#probing = undefined);
    return (this.#probing ??= this.ask(this.#host.session.probe()).then(done, done));
  }

  async #transmit(requests: Request[], holdMs?: number): Promise<void> {
    const { attempt } = this;
    const { session, extensions } = this.#host;
    const hasHooks = extensions.some((extension) => extension.outgoing);
    const ready: [Request, string, string][] = [];
    for (const request of requests) {
      const id = this.#host.nextId();
      // V8 is slow to add fields to a copy made by spreading.
      const message = Object.assign({}, request.message);
      session.stamp(message, id);
      try {
        ready.push([
          request,
          id,
          hasHooks ? await this.#extend(message, request) : serialise(message, request),
        ]);
      } catch (thrown) {
        request.reject(attempt.endedBy ? this.#unsent() : asTidewireError(thrown), !!attempt.endedBy);
      }
    }
    if (attempt.endedBy) return ready.forEach(([request]) => request.reject(this.#unsent(), true));
    if (ready.length === 0) return;

    // A held connect is watched by the silence deadline, since a busy socket can delay its reply.
    const timeoutMs = holdMs ? Infinity : attempt.endpoint.connectTimeoutMs;
    const batch = ready.map(([request, id]) => this.requests.add(id, request, timeoutMs));
    try {
      const response = await this.carrier.send(`[${ready.map(([, , json]) => json).join()}]`, holdMs);
      const hooksDone = response !== undefined && this.#receive(response, 0, batch);
      if (hooksDone) await attempt.race(hooksDone);
    } catch (thrown) {
      const error = asTidewireError(thrown);
      const isRefusal = error.code === "refused";
      if (isRefusal || error.code === "unreachable" || error.code === "unauthorized") {
        // If the link had ended first, these are already rejected, as of unknown outcome.
        for (const sent of batch) this.requests.take(sent)?.reject(error, !isRefusal);
      }
      if (error.code === "unauthorized" && !attempt.endedBy) this.#host.onSessionLost();
      // A 413, say, concerns this batch alone.
      if (!isRefusal || holdMs !== undefined) attempt.end(error);
    }
  }

  #unsent(): TidewireError {
    return causedBy("unreachable", "The connection ended before this was sent", this.attempt.endedBy);
  }

  async #extend(message: BayeuxMessage, { dataJson }: Request): Promise<string> {
    // A copy, since hooks change messages in place and a request can be sent again.
    const copy = JSON.parse(serialise(message, { dataJson })) as BayeuxMessage;
    const extended = await this.attempt.race(runHooks(this.#host.extensions, "outgoing", copy));
    if (!extended)
      throw new TidewireError("refused", `An extension dropped the message to ${message.channel}`);
    return stringifyJson(extended);
  }

  #receive(value: unknown, size: number, batch?: Sent[]): Promise<void> | void {
    this.onLife?.();
    const items: unknown[] = Array.isArray(value) ? value : [value];
    const messages: BayeuxMessage[] = [];
    for (const item of items) {
      const message = toMessage(item);
      if (message) messages.push(message);
    }
    return this.#host.incoming.run(messages, size, (passed) => {
      for (const message of passed) this.#take(message, batch);
      // Only now, so that the good messages beside a bad one still count.
      if (this.verdict) {
        if (this.verdict.sessionLost && !this.attempt.endedBy) this.#host.onSessionLost();
        this.attempt.end(this.verdict.error);
      } else if (messages.length < items.length) {
        this.attempt.end(new TidewireError("protocol", "The server sent JSON that is not a Bayeux message"));
      } else for (const sent of batch ?? []) this.#unanswered(sent);
    });
  }

  #take(message: BayeuxMessage, batch?: Sent[]): void {
    const { session } = this.#host;
    const useId = !session.isDraft;
    const outcome = outcomeOf(message);
    const isProtocol = message.channel === undefined || isMeta(message.channel);
    const sent = outcome === undefined ? undefined : this.requests.find(message, useId, batch);

    // Faye forwards whatever fields a publisher set, so an event's `advice` or `successful` means nothing.
    if (!sent && !isProtocol && (outcome === undefined || "data" in message)) {
      const call = this.requests.findCall(message, useId);
      this.eventCount++;
      if (!this.attempt.endedBy && !session.noteEvent(message)) return;
      if (call) this.requests.take(call)?.resolve(message);
      else this.#host.onEvent(message as BayeuxEvent);
      return;
    }
    if (this.attempt.endedBy) return;

    session.noteReply(message);
    const refusal = outcome === false ? new BayeuxError(message) : undefined;
    const verdict = judge({
      channel: sent?.request.message.channel ?? message.channel,
      advice: readAdvice(message.advice, this.transport),
      unasked: !sent,
      refusal,
      isDraft: session.isDraft,
      refreshable: this.attempt.endpoint.refreshable,
    });
    this.verdict ??= verdict;
    if (refusal) {
      // A refusal that names no request is about the whole HTTP request.
      const refused =
        batch && message.channel === undefined && message.id === undefined ? batch : sent ? [sent] : [];
      for (const each of refused) this.requests.take(each)?.reject(verdict?.error ?? refusal, !!verdict);
    } else if (sent) this.#accepted(sent, message);
    else if (outcome) this.#host.onUnaskedReply(message);
  }

  #accepted(sent: Sent, reply: BayeuxMessage): void {
    if (sent.request.awaitsAnswer && !("data" in reply)) sent.dueAt = Infinity;
    else this.requests.take(sent)?.resolve(reply);
  }

  /** An HTTP response came without a reply to this request. */
  #unanswered(sent: Sent): void {
    const { channel } = sent.request.message;
    const replyIsOptional =
      !isMeta(channel) || [CONNECT, RECONNECT, PING].includes(channel) || this.#host.session.isDraft;
    if (channel === HANDSHAKE) {
      this.requests
        .take(sent)
        ?.reject(new TidewireError("protocol", "The server did not answer the handshake"));
    } else if (replyIsOptional) this.#accepted(sent, {});
  }

  #overdue(sent: Sent): void {
    const { channel } = sent.request.message;
    const silence = `No reply on ${channel} within ${this.attempt.endpoint.connectTimeoutMs} ms`;
    if (isMeta(channel)) return this.attempt.end(new TidewireError("timeout", silence));
    // A server need not acknowledge a publish, so this alone does not condemn the link.
    this.requests.take(sent)?.reject(new TidewireError("outcome-unknown", silence));
    void this.probe();
  }
}

function serialise(message: BayeuxMessage, { dataJson }: Pick<Request, "dataJson">): string {
  const json = JSON.stringify(message);
  return dataJson === undefined ? json : `${json.slice(0, -1)},"data":${dataJson}}`;
}
