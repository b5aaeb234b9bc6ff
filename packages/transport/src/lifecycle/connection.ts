import { IS_NODE } from "#platform";
import { throwIfAborted } from "../base/abort.js";
import { now } from "../base/clock.js";
import { causedBy, closingReason, isChosen, reconnectNow, TidewireError } from "../base/errors.js";
import { soon } from "../base/host.js";
import type { OperationOptions } from "../base/options.js";
import { startTimer } from "../base/timer.js";
import { Pending } from "../queues/pending.js";
import type { Attempt } from "./attempt.js";
import { retryDelayMs } from "./backoff.js";
import { type BasicAttempt, finished, type WakeReason } from "./basic-attempt.js";
import { type Leaver, takeLeave } from "./farewell.js";
import { watchPage } from "./page.js";

/** Where a client stands. `closed` is final. */
export type ConnectionState = "idle" | "connecting" | "open" | "reconnecting" | "closed";

/** The protocol's side of a {@link Connection}. `Link` is whatever it needs to use an open connection. */
export interface Driver<Link, Try> extends Leaver<Link, Try> {
  /** Connects and greets, under the connect deadline. Failures after that go to `attempt.end`. */
  open(attempt: Try): Promise<Link>;
  /** The state changed, for the given cause if it was a failure. */
  onState(state: ConnectionState, cause?: TidewireError): void;
  /** A failure that the app should hear of: the server misbehaved, or the connection gave up. */
  onError(error: TidewireError): void;
  /** How long closing may take. Default: 2 s. */
  closeTimeoutMs?(): number | undefined;
  /** The connection has closed and taken its leave, so what is still unsent never will be. */
  onLeft?(reason: TidewireError): void;
}

type State<Link, Try> =
  | { kind: "idle" }
  | { kind: "connecting" | "reconnecting"; attempt: Try }
  | { kind: "open"; attempt: Try; link: Link; since: number }
  | { kind: "reconnecting"; cancelRetry: () => void; notBefore: number }
  | { kind: "closed"; reason: TidewireError };

/** A connection must last this long to reset the backoff, or a server that accepts and drops is hammered. */
const STABLE_AFTER_MS = 10_000;
/** How long closing may take. */
export const CLOSE_TIMEOUT_MS = 2000;

/**
 * The state machine behind every client: it runs one attempt at a time and decides what follows each.
 * `refused` and `invalid-argument` close it. So does `unauthorized`, unless fresh credentials are yet to
 * be tried. Everything else is retried with backoff.
 */
export class Connection<Link, Try extends BasicAttempt = Attempt> {
  readonly endpoint: Try["endpoint"];
  /** Why the latest attempt failed; undefined while open. */
  lastFailure: TidewireError | undefined;
  readonly #driver: Driver<Link, Try>;
  readonly #waiters = new Set<Pending<Link>>();
  #state: State<Link, Try> = { kind: "idle" };
  #failures = 0;
  #refreshedCredentials = false;
  #stopWatchingPage: (() => void) | undefined;
  /** The link that the latest attempt is opening. */
  #opening!: Promise<Link>;
  #left: Promise<void> = Promise.resolve();

  /** @internal */
  constructor(endpoint: Try["endpoint"], driver: Driver<Link, Try>) {
    this.endpoint = endpoint;
    this.#driver = driver;
  }

  get state(): ConnectionState {
    return this.#state.kind;
  }

  /** The open link, if there is one. */
  get link(): Link | undefined {
    return this.#state.kind === "open" ? this.#state.link : undefined;
  }

  /** Starts connecting if idle. Throws `closed` once closed. */
  start(): void {
    if (this.#state.kind === "idle") {
      this.#stopWatchingPage = watchPage(
        () => this.#suspend(),
        (reason) => this.wake(reason),
      );
      this.#dial("connecting");
    }
    // Checked last, because a state listener may just have closed us.
    if (this.#state.kind === "closed") {
      throw new TidewireError("closed", "The client is closed", { cause: this.#state.reason });
    }
  }

  /** Starts connecting, and resolves once open. It waits through outages, and rejects on closing. */
  async ready(options?: OperationOptions): Promise<Link> {
    throwIfAborted(options?.signal);
    this.start();
    if (this.#state.kind === "open") return this.#state.link;
    const waiter: Pending<Link> = new Pending(options, () => this.#waiters.delete(waiter));
    this.#waiters.add(waiter);
    return waiter.promise.catch((reason: unknown) => {
      const timedOut = reason !== options?.signal?.reason && (reason as TidewireError).code === "timeout";
      if (!timedOut || !this.lastFailure) throw reason;
      throw causedBy("timeout", `Not connected within ${options?.timeoutMs} ms`, this.lastFailure);
    });
  }

  /** @internal Leaves the present attempt or pause for a new attempt, which owes nothing to earlier failures. */
  restart(): void {
    this.endpoint.forgetLogin();
    this.#failures = 0;
    this.#refreshedCredentials = false;
    if (this.#state.kind === "idle" || this.#state.kind === "closed") return;
    this.#wait(Infinity, reconnectNow("reconnect() was called"));
    // A listener may have closed or restarted us meanwhile.
    if ("cancelRetry" in this.#state) this.#dial("reconnecting");
  }

  /** @internal Checks a connection that may have died unnoticed, or ends a pause that the server has not asked for. */
  wake(reason: WakeReason): void {
    const state = this.#state;
    if ("attempt" in state) state.attempt.wake(reason);
    else if ("notBefore" in state && now() >= state.notBefore) this.#dial("reconnecting");
  }

  /** @internal The server has taken the credentials, though the link is not open yet. A later 401 is a new one. */
  credentialsAccepted(): void {
    this.#refreshedCredentials = false;
  }

  /** Drops the connection without retrying. The next `start` opens another. */
  release(reason: TidewireError = finished()): void {
    if (this.#state.kind !== "closed") this.#enter({ kind: "idle" }, reason);
  }

  /** Closes for good, reporting `cause` if there is one. Resolves once all that was sent has left the process. */
  close(cause?: TidewireError): Promise<void> {
    const state = this.#state;
    if (state.kind === "closed") return this.#left;
    const driver = this.#driver;
    const reason = closingReason(cause);
    const leaving = !cause && (state.kind === "open" ? driver.leave : driver.hasWork?.());
    const left = leaving ? this.#takeLeave(state, reason).then(() => driver.onLeft?.(reason)) : this.#left;
    this.#left = IS_NODE ? left.then(() => this.endpoint.socketClosed) : left;
    this.#enter({ kind: "closed", reason }, leaving ? undefined : reason, cause);
    if (!leaving) driver.onLeft?.(reason);
    if (cause) driver.onError(cause);
    return this.#left;
  }

  #takeLeave(state: State<Link, Try>, reason: TidewireError): Promise<void> {
    return takeLeave(this.#driver, {
      current:
        "attempt" in state
          ? { attempt: state.attempt, link: () => ("link" in state ? state.link : this.#opening) }
          : undefined,
      pauseMs: "notBefore" in state ? state.notBefore - now() : 0,
      limitMs: this.#driver.closeTimeoutMs?.() ?? CLOSE_TIMEOUT_MS,
      reason,
      open: (attempt) => this.#open(attempt),
    });
  }

  /** The one place where the state changes. It is settled before anyone is told, since they may call back in. */
  #enter(next: State<Link, Try>, endAttemptWith?: TidewireError, cause?: TidewireError): void {
    const previous = this.#state;
    this.#state = next;
    if ("cancelRetry" in previous) previous.cancelRetry();
    if (next.kind === "idle" || next.kind === "closed") this.#stopWatchingPage?.();
    if (next.kind !== "connecting" && next.kind !== "reconnecting") {
      for (const waiter of this.#waiters) {
        if (next.kind === "open") waiter.resolve(next.link);
        else waiter.reject("reason" in next ? next.reason : endAttemptWith);
      }
      this.#waiters.clear();
    }
    if (endAttemptWith && "attempt" in previous) previous.attempt.end(endAttemptWith);
    if (next.kind !== previous.kind && this.#state === next) this.#driver.onState(next.kind, cause);
  }

  #dial(kind: "connecting" | "reconnecting"): void {
    const attempt = this.#driver.newAttempt();
    attempt.setDeadline(this.endpoint.connectTimeoutMs);
    attempt.onEnd((reason) => {
      if ("attempt" in this.#state && this.#state.attempt === attempt) this.#failed(reason);
    });
    this.#enter({ kind, attempt });
    this.#opening = this.#open(attempt);
    this.#opening.then((link) => this.#opened(attempt, link)).catch(attempt.end);
  }

  async #open(attempt: Try): Promise<Link> {
    if (!attempt.endedBy) await attempt.prepare();
    if (attempt.endedBy) throw attempt.endedBy;
    return await this.#driver.open(attempt);
  }

  #opened(attempt: Try, link: Link): void {
    if (attempt.endedBy || this.#state.kind === "closed") return;
    attempt.setDeadline();
    this.lastFailure = undefined;
    this.#refreshedCredentials = false;
    this.#enter({ kind: "open", attempt, link, since: now() });
  }

  #failed(cause: TidewireError): void {
    const { code, retryAfterMs = 0 } = cause;
    const refresh = code === "unauthorized" && this.endpoint.refreshable && !this.#refreshedCredentials;
    this.lastFailure = cause;
    if (code === "refused" || code === "invalid-argument" || (code === "unauthorized" && !refresh)) {
      void this.close(cause);
      return;
    }
    this.#refreshedCredentials ||= refresh;
    if (this.#state.kind === "open" && now() - this.#state.since >= STABLE_AFTER_MS) this.#failures = 0;
    if (isChosen(cause)) return this.#wait(0, cause);
    const backoffMs = retryDelayMs(this.#failures++, this.endpoint.backoff, Math.random);
    this.#wait(refresh && this.#failures === 1 ? 0 : retryAfterMs + backoffMs, cause);
    if (code === "protocol" || code === "limit") this.#driver.onError(cause);
  }

  #wait(ms: number, cause: TidewireError): void {
    const retry = (): unknown => this.#state === waiting && this.#dial("reconnecting");
    const waiting: State<Link, Try> = {
      kind: "reconnecting",
      cancelRetry: startTimer(ms || Infinity, retry),
      notBefore: now() + (cause.retryAfterMs ?? 0),
    };
    // With no pause there is no timer, which an app's tests may have stopped.
    if (ms === 0) soon(retry);
    this.#enter(waiting, cause, cause);
  }

  /** An open connection would keep the page out of the back/forward cache. Waking ends the wait. */
  #suspend(): void {
    if ("attempt" in this.#state)
      this.#wait(Infinity, new TidewireError("unreachable", "The page was left or frozen"));
  }
}
