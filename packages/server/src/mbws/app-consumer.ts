import { CONNECT, fromFrame, type MbwsMessage, type MessageFrame } from "@tidewire/mbws-client/internal";
import { retryDelayMs, startTimer } from "@tidewire/transport/internal";
import { quote, type Reporter } from "../base/reporter.js";
import { nextTurn } from "../base/timers.js";
import type { Broker, BrokerSession, LeaveReason } from "../store/broker.js";

/** How many messages it takes ahead of its handler, which other consumers then cannot have. */
const PREFETCH = 16;
const BACKOFF = { baseMs: 100, maxMs: 5000 };
/** A handler is never cut short, since it may yet act. After this long it is logged. */
const SLOW_HANDLER_MS = 30_000;

export type MessageHandler = (message: MbwsMessage) => unknown;

/** One connection to the broker. After a failure there is a new one, so that the broker delivers again. */
interface Attempt {
  readonly session: BrokerSession;
  readonly inbox: MessageFrame[];
  handled: number;
}

/** A consumer in the app's own process. */
export class AppConsumer {
  readonly #broker: Broker;
  readonly #reporter: Reporter;
  readonly #address: string;
  readonly #handler: MessageHandler;
  #attempt: Attempt | undefined;
  #working: Promise<void> | undefined;
  #cancelRetry: (() => void) | undefined;
  #cancelWarning: (() => void) | undefined;
  #failures = 0;
  #isStopped = false;

  constructor(broker: Broker, reporter: Reporter, address: string, handler: MessageHandler) {
    this.#broker = broker;
    this.#reporter = reporter;
    this.#address = address;
    this.#handler = handler;
    this.#join();
  }

  /** Lets the running handler finish, and hands back the rest. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#cancelRetry?.();
    await this.#working;
    this.#leave("released");
  }

  /** Returns whether it is done. It goes on while that would save messages. */
  windDown(): boolean {
    if (this.#attempt ? this.#attempt.session.isSettled : this.#broker.isDurable) void this.stop();
    return this.#isStopped && !this.#working;
  }

  abandon(): void {
    this.#cancelWarning?.();
    void this.stop();
    this.#leave("finished");
  }

  #join(): void {
    const inbox: MessageFrame[] = [];
    const tryAgain = (): void => void (this.#attempt === attempt && this.#retry("released"));
    const session = this.#broker.join(
      {
        connected: () => session.resume(),
        refused: tryAgain,
        evicted: tryAgain,
        stored: () => undefined,
        setPaused: () => undefined,
        room: () => (this.#isStopped ? 0 : PREFETCH - inbox.length),
        deliver: (frame) => {
          inbox.push(frame);
          this.#work();
        },
      },
      { recoverable: true, addresses: [this.#address] },
    );
    const attempt = (this.#attempt = { session, inbox, handled: 0 });
    session.connect({ type: CONNECT, name: "", numbers: [] });
  }

  #work(): void {
    // Later, because the broker is in the middle of delivering.
    this.#working ??= nextTurn().then(async () => {
      for (let attempt; !this.#isStopped && (attempt = this.#attempt)?.inbox[0];)
        await this.#handleFirst(attempt, attempt.inbox[0]);
      this.#working = undefined;
    });
  }

  async #handleFirst(attempt: Attempt, frame: MessageFrame): Promise<void> {
    this.#cancelWarning = startTimer(SLOW_HANDLER_MS, () => {
      this.#reporter.warn(
        `The consumer of ${quote(this.#address)} has been handling one message for ${SLOW_HANDLER_MS / 1000} s, and gets no other until it ends`,
      );
    });
    try {
      // Copies of a message share their parts, and this one may be delivered again.
      const { body, properties } = frame;
      await this.#handler({
        ...fromFrame(frame),
        properties: properties.map((pair) => [...pair]),
        body: typeof body === "string" ? body : new Uint8Array(body),
      });
    } catch (thrown) {
      this.#reporter.failure(`The consumer of ${quote(this.#address)}`, thrown);
      if (this.#attempt === attempt) this.#retry("finished");
      return;
    } finally {
      this.#cancelWarning();
    }
    if (this.#attempt !== attempt) return;
    this.#failures = 0;
    attempt.inbox.shift();
    attempt.session.acknowledge(++attempt.handled);
    attempt.session.resume();
    // A handler that sends to its own address would otherwise keep the event loop to itself.
    if (attempt.handled % PREFETCH === 0) await nextTurn();
  }

  #retry(reason: LeaveReason): void {
    this.#leave(reason);
    if (this.#isStopped) return;
    this.#cancelRetry = startTimer(retryDelayMs(this.#failures++, BACKOFF, Math.random), () => this.#join());
  }

  #leave(reason: LeaveReason): void {
    const attempt = this.#attempt;
    this.#attempt = undefined;
    attempt?.session.leave(reason);
  }
}
