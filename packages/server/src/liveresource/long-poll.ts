import type { Timer } from "../base/timers.js";
import type { ConnectionSlot } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import { HttpError } from "../io/http-error.js";
import type { Address } from "./address.js";
import type { Site, Visit } from "./site.js";

/** The waiting in one long poll. It watches from before the first read, so that no change falls between the two. */
export class LongPoll<Key> {
  /** Whether the request asked to be held. */
  readonly waits: boolean;
  readonly #site: Site;
  readonly #caller: Caller;
  readonly #slot: ConnectionSlot | undefined;
  readonly #deadline: number;
  readonly #changed = new Set<Key>();
  readonly #stops: (() => void)[] = [];
  #wake: (() => void) | undefined;

  /** Throws a 400 for a bad `Wait`, or an HttpError if there is no room to hold the request. */
  constructor(site: Site, { exchange, caller }: Visit) {
    const { wait = "0" } = exchange.request.headers;
    if (!/^\d+$/.test(wait)) throw new HttpError(400, "Wait must be a whole number of seconds");
    this.#site = site;
    this.#caller = caller;
    this.waits = Number(wait) > 0;
    this.#deadline = performance.now() + Math.min(Number(wait) * 1000, site.settings.maxWaitMs);
    if (!this.waits) return;
    this.#slot = site.core.slots.take(exchange, caller);
    this.#slot.onEnd(() => this.#wake?.());
    exchange.onClose(() => this.#wake?.());
  }

  watch(address: Address, key: Key): void {
    if (!this.waits) return;
    const watcher = (): void => {
      this.#changed.add(key);
      this.#wake?.();
    };
    this.#stops.push(this.#site.source.watch(address, watcher, this.#caller));
  }

  /** Those that have changed since the last call. None means that the request must be answered now. */
  async changed(): Promise<Key[]> {
    const remainingMs = this.#deadline - performance.now();
    if (remainingMs <= 0) return [];
    if (this.#changed.size === 0 && !this.#slot?.isOver) {
      let timer: Timer | undefined;
      await new Promise<void>((resolve) => (timer = setTimeout((this.#wake = resolve), remainingMs)));
      clearTimeout(timer);
    }
    const keys = this.#slot?.isOver ? [] : [...this.#changed];
    this.#changed.clear();
    return keys;
  }

  end(): void {
    for (const stop of this.#stops) stop();
  }
}
