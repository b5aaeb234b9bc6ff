import type { Charge } from "../base/budget.js";
import { quote, type Reporter } from "../base/reporter.js";
import { type Timer, unref } from "../base/timers.js";
import type { Caller } from "./user.js";

const SLOW_MS = 30_000;
const CHECK_EVERY_MS = 1000;

/** One call of a method or service. */
interface Run {
  readonly kind: "method" | "service";
  readonly name: string;
  readonly caller: Caller;
  /** The memory that it keeps. */
  readonly charge: Charge;
  /** Whether it reads a stream, and so may well take hours. */
  readonly isStreaming: boolean;
  /** Whether the connection or session that called it has ended. */
  isAbandoned(): boolean;
}

/** Watches the app's methods and services. They have no time limit, but a stuck one must not keep others out. */
export class Handlers {
  readonly #reporter: Reporter;
  readonly #graceMs: number;
  readonly #periodMs: number;
  /** Counted in checks, so that a stall of our own adds nothing. */
  readonly #runs = new Map<Run, { runningMs: number; abandonedMs: number }>();
  #timer: Timer | undefined;

  /** `graceMs` is how long one may run on after its caller has gone. */
  constructor(reporter: Reporter, graceMs: number) {
    this.#reporter = reporter;
    this.#graceMs = graceMs;
    this.#periodMs = Math.min(graceMs, CHECK_EVERY_MS);
  }

  /** Returns what to call when it has ended. */
  watch(run: Run): () => void {
    this.#runs.set(run, { runningMs: 0, abandonedMs: 0 });
    this.#timer ??= unref(setInterval(() => this.#check(), this.#periodMs));
    return () => void this.#runs.delete(run);
  }

  close(): void {
    this.#runs.clear();
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #check(): void {
    // A stuck handler is usually stuck for many calls.
    const lines = new Set<string>();
    for (const [run, times] of this.#runs) {
      const note = (what: string): unknown =>
        lines.add(`The ${run.kind} ${quote(run.name)}, called by ${quote(run.caller.userId)}, ${what}`);
      const wasSlow = times.runningMs > SLOW_MS;
      times.runningMs += this.#periodMs;
      if (!wasSlow && times.runningMs > SLOW_MS && !run.isStreaming)
        note(`has not finished in ${SLOW_MS / 1000} s`);
      if (!run.isAbandoned() || (times.abandonedMs += this.#periodMs) <= this.#graceMs) continue;
      note(`has not finished within limits.hookTimeoutMs (${this.#graceMs}) of its caller's leaving`);
      run.charge.leaveBudget();
      this.#runs.delete(run);
    }
    for (const line of lines) this.#reporter.warn(line);
    if (this.#runs.size === 0) this.close();
  }
}
