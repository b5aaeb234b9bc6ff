import { MIB } from "../base/options.js";
import { defer, type Timer, unref } from "../base/timers.js";
import { Refusal } from "./message.js";
import type { Session } from "./session.js";

/** Asked of a client before it sends again. A rate refills in that time, and its next connect goes first. */
const RETRY_AFTER_MS = 1000;
/** How long a client that keeps a connect open gets for each of the steps below. */
const PATIENCE_MS = 5000;
const MAX_WITHHELD_LENGTH = MIB;

/**
 * Keeps one socket's publishes in order after one has been turned back for now. Others are already on their way, and
 * would overtake its second try, so they are turned back too until the client is known to have heard.
 *
 * The proof is a connect, which a client sends only once it has read the reply to the last. So the refusals go out
 * with that reply, and the next connect lifts the barrier. For a client that sends no connects, time does.
 */
export class Barrier {
  readonly #peer: { send(messages: string[]): void };
  #state:
    | { kind: "lifted" }
    | { kind: "awaiting-reply"; refusal: Refusal; withheld: string[] | undefined }
    | { kind: "awaiting-connect"; refusal: Refusal } = { kind: "lifted" };
  #withheldLength = 0;
  #hasConnected = false;
  #timer: Timer | undefined;

  constructor(peer: { send(messages: string[]): void }) {
    this.#peer = peer;
  }

  /** What each publish gets for now, if anything. */
  get refusal(): Refusal | undefined {
    return this.#state.kind === "lifted" ? undefined : this.#state.refusal;
  }

  /** Returns the reply that `write` makes, unless that is to be sent later. */
  turnBack(
    refusal: Refusal,
    session: Session | undefined,
    write: (refusal: Refusal) => string,
  ): string | undefined {
    const isFirst = this.#state.kind === "lifted";
    if (isFirst) {
      this.#state = { kind: "awaiting-reply", refusal, withheld: this.#hasConnected ? [] : undefined };
      this.#withheldLength = 0;
      this.#wait();
      if (session) defer(() => this.#state.kind === "awaiting-reply" && session.answerConnect());
    }
    // Advice that comes after the connect's reply can put off the next connect too, which must still go first.
    const reply = write(new Refusal(refusal.error, { interval: RETRY_AFTER_MS / (isFirst ? 1 : 2) }));
    const withheld = this.#state.kind === "awaiting-reply" && this.#state.withheld;
    if (!withheld) {
      if (session) this.#wait();
      return reply;
    }
    withheld.push(reply);
    if ((this.#withheldLength += reply.length) > MAX_WITHHELD_LENGTH) this.#release();
    return undefined;
  }

  /** A connect has come. If there is still a {@link refusal} afterwards, it must be answered at once. */
  connected(): void {
    this.#hasConnected = true;
    if (this.#state.kind === "awaiting-connect") this.#lift();
  }

  sendConnectReply(messages: string[]): void {
    const state = this.#state;
    if (state.kind !== "awaiting-reply") return this.#peer.send(messages);
    const [first, ...rest] = state.withheld ?? [];
    this.#state = { kind: "awaiting-connect", refusal: state.refusal };
    this.#wait();
    this.#peer.send(first ? [first, ...messages] : messages);
    if (rest.length > 0) this.#peer.send(rest);
  }

  #lift(): void {
    this.#state = { kind: "lifted" };
    clearTimeout(this.#timer);
  }

  #wait(): void {
    clearTimeout(this.#timer);
    const ms = this.#hasConnected ? PATIENCE_MS : RETRY_AFTER_MS * 0.9;
    this.#timer = unref(setTimeout(() => this.#release() || this.#lift(), ms));
  }

  /** Sends what was withheld, and returns whether there was any. */
  #release(): boolean {
    const state = this.#state;
    if (state.kind !== "awaiting-reply" || !state.withheld) return false;
    this.#peer.send(state.withheld);
    state.withheld = undefined;
    this.#wait();
    return true;
  }
}
