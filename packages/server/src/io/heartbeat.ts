import { MAX_TIMER_MS, type Timer, unref } from "../base/timers.js";

/** The slowest download that is allowed for. */
const SLOW_BYTES_PER_MS = (32 * 1024) / 1000;
/** At that rate this takes about nine minutes, which is then the longest that a dead client is kept. */
const MAX_IN_FLIGHT_BYTES = 17 * 1024 * 1024;

export interface HeartbeatOptions {
  readonly heartbeatMs: number;
  /** A client that gives no sign of life for this long is cut. */
  readonly silenceTimeoutMs: number;
}

interface Monitored {
  /** Probes the client. `isDelayed` says that its answer to the last probe may still be waiting behind a download. */
  beat(isDelayed: boolean): void;
  terminate(): void;
}

/** Finds dead clients, of every socket and event stream. It counts in beats, so a stall of ours adds no silence. */
export class Heartbeat {
  readonly #timer: Timer;
  #silentBeats = 0;
  #unanswered = 0;
  /** An estimate of what may still be on its way over a slow link. Probes wait behind it. */
  #inFlightBytes = 0;
  #bytesSinceProbe = 0;

  constructor(monitored: Monitored, options: HeartbeatOptions) {
    const ms = Math.min(options.heartbeatMs, MAX_TIMER_MS);
    this.#timer = unref(setInterval(() => this.#beat(monitored, options), ms));
  }

  sent(bytes: number): void {
    this.#bytesSinceProbe += bytes;
    this.#inFlightBytes = Math.min(this.#inFlightBytes + bytes, MAX_IN_FLIGHT_BYTES);
  }

  probed(): void {
    this.#unanswered++;
    this.#bytesSinceProbe = 0;
  }

  answered(): void {
    this.#unanswered = Math.max(this.#unanswered - 1, 0);
    if (this.#unanswered === 0) this.#inFlightBytes = Math.min(this.#inFlightBytes, this.#bytesSinceProbe);
  }

  heard(): void {
    this.#silentBeats = 0;
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  #beat(monitored: Monitored, { heartbeatMs, silenceTimeoutMs }: HeartbeatOptions): void {
    this.#inFlightBytes = Math.max(Math.floor(this.#inFlightBytes - heartbeatMs * SLOW_BYTES_PER_MS), 0);
    if (this.#inFlightBytes > 0) this.heard();
    if (this.#silentBeats++ * heartbeatMs >= silenceTimeoutMs) monitored.terminate();
    else monitored.beat(this.#inFlightBytes > 0 && this.#unanswered > 0);
  }
}
