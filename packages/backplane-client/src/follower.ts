import type { TidewireError } from "@tidewire/transport";
import { isRecord, RecentIds } from "@tidewire/transport/internal";
import { openFrame, type WireFrame } from "./frames.js";
import type { BackplaneFrame } from "./message.js";

/** Messages may have been missed. */
export interface BackplaneGap {
  /**
   * - `connection-lost`: polls failed, and the server cannot show that it kept everything meanwhile.
   * - `polling-paused`: the same, after more than `retentionMs` between two polls, as when a laptop sleeps.
   * - `cursor-lost`: the server no longer has the message that reading went on from.
   */
  reason: "connection-lost" | "polling-paused" | "cursor-lost";
  /** The id of the last message before the gap, if there was one. */
  since: string | undefined;
}

/** Where a {@link Follower} starts, and whom it tells. */
export interface FollowerSettings {
  since?: string | undefined;
  /** Whether the first successful read only finds the place to start from. */
  discardFirstRead?: boolean;
  /** Whether the channel's name was only just made up, which is as good as a first read that found nothing. */
  knownEmpty?: boolean;
  retentionMs: number;
  onFrame(frame: BackplaneFrame): void;
  onGap(gap: BackplaneGap): void;
  onError(error: TidewireError): void;
}

/** Reads what came after `since`, or without it, the whole window. */
export type ReadFrames = (since?: string) => Promise<WireFrame[]>;

/** A sticky message outlives those after it, so finding one says nothing about them. */
const isSticky = ({ message }: WireFrame): boolean =>
  isRecord(message) && (message.sticky === true || message.sticky === "true");

/** A place in one channel or bus. It turns replies into frames, each once and in order, and notices gaps. */
export class Follower {
  readonly #settings: FollowerSettings;
  readonly #seen = new RecentIds();
  #since: string | undefined;
  /** When the last successful read began. The cursor cannot stand in for this: an empty read leaves none. */
  #readAt: number | undefined;
  #stopped = false;

  constructor(settings: FollowerSettings) {
    this.#settings = settings;
    this.#since = settings.since;
    if (settings.knownEmpty) this.#readAt = Date.now();
  }

  /** Nothing is delivered after this, not even the rest of a reply. */
  stop(): void {
    this.#stopped = true;
  }

  /** Reads once and delivers what is new. `afterOutage` says that the last try failed. Rejects if `read` does. */
  async poll(read: ReadFrames, afterOutage: boolean): Promise<void> {
    const since = this.#since;
    const startedAt = Date.now();
    const frames = await read(since);
    const discard = this.#readAt === undefined && this.#settings.discardFirstRead;
    // Replies that reach back to the cursor leave no room for a gap.
    const overlap = since ? frames.findIndex(({ id }) => id === since) + 1 : 0;
    const doubt = overlap > 0 ? undefined : this.#findDoubt(frames, afterOutage);
    this.#readAt = startedAt;

    for (const [index, wire] of frames.entries()) {
      if (this.#stopped) return;
      if (!this.#advance(wire) || index < overlap || discard) continue;
      const frame = openFrame(wire, this.#settings.onError);
      if (frame) this.#settings.onFrame(frame);
    }
    if (!doubt || this.#stopped) return;
    // Windows lose their oldest messages first: if the cursor's is still there, so was all that followed it.
    const whole = since ? await read().catch(() => []) : [];
    const intact = whole.some((frame) => frame.id === since && !isSticky(frame));
    if (!intact && !this.#stopped) this.#settings.onGap({ reason: doubt, since });
  }

  #findDoubt(frames: WireFrame[], afterOutage: boolean): BackplaneGap["reason"] | undefined {
    const { since, discardFirstRead, retentionMs } = this.#settings;
    if (this.#readAt === undefined) {
      if (since) return "cursor-lost";
      // A first read that comes late may discard what was posted while it was failing.
      return discardFirstRead && afterOutage && frames.length > 0 ? "connection-lost" : undefined;
    }
    if (afterOutage) return "connection-lost";
    if (Date.now() - this.#readAt > retentionMs) return "polling-paused";
    // Older frames come back only in a whole window, which is the answer to an unknown `since`.
    return frames.some(({ id }) => this.#seen.has(id)) ? "cursor-lost" : undefined;
  }

  /** Moves the cursor to a frame. Returns false for a repeat. */
  #advance({ id }: WireFrame): boolean {
    if (!id) return true;
    this.#since = id;
    return this.#seen.add(id);
  }
}
