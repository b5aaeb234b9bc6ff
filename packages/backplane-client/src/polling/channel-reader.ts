import type { TidewireError } from "@tidewire/transport";
import { isRecord, RecentIds, Stopwatch, withoutQuery } from "@tidewire/transport/internal";
import { hasLostAny, openFrame, type FrameList, type WireFrame } from "../wire/frames.js";
import type { BackplaneFrame } from "../wire/message.js";
import { isTrue } from "../wire/replies.js";
import { isRenewal } from "./outage.js";

/** Messages may have been missed. */
export interface BackplaneGap {
  /**
   * - `connection-lost`: polls failed or the address changed, and the server cannot show that it kept everything meanwhile.
   * - `polling-paused`: the same, after more than `retentionMs` between two polls, as when a laptop sleeps.
   * - `cursor-lost`: the server no longer has the message that reading went on from, or says that it has lost some.
   */
  reason: "connection-lost" | "polling-paused" | "cursor-lost";
  /** The id of the last message before the gap, if there was one. */
  since: string | undefined;
}

/** Where a {@link ChannelReader} starts, and whom it tells. */
export interface ChannelReaderSettings {
  since?: string | undefined;
  /** Whether the first successful read only finds the place to start from. */
  discardFirstRead?: boolean;
  /** Whether the channel's name was only just made up, which is as good as a first read that found nothing. */
  knownEmpty?: boolean;
  retentionMs: number;
  /** Takes what the first read discarded. */
  onDiscarded?(frames: WireFrame[]): void;
  onFrame(frame: BackplaneFrame): void;
  onGap(gap: BackplaneGap): void;
  onError(error: TidewireError): void;
}

/** Reads what came after `since`, or without it, the whole window. */
export type ReadFrames = (since?: string) => Promise<FrameList>;

/** A sticky message outlives those after it, so finding one says nothing about them. */
const isSticky = ({ message }: WireFrame): boolean => isRecord(message) && isTrue(message.sticky);

/** The frame to read on from. One that the app gave is known by its id alone. */
interface Cursor {
  id: string | undefined;
  identity?: number;
}

const indexOf = (cursor: Cursor | undefined, frames: WireFrame[]): number =>
  cursor
    ? frames.findIndex(({ id, identity }) => id === cursor.id && identity === (cursor.identity ?? identity))
    : -1;

/** A position in one channel or bus. It turns replies into frames, each once and in order, and notices gaps. */
export class ChannelReader {
  readonly #settings: ChannelReaderSettings;
  #seenIds = new RecentIds();
  #seenFrames = new RecentIds();
  #cursor: Cursor | undefined;
  /** Since the last successful read began. The cursor cannot stand in for this: an empty read leaves none. */
  #sinceRead: Stopwatch | undefined;
  /** Since a reply last showed that the server knows the cursor. */
  readonly #sinceCursorSeen = new Stopwatch();
  #needsCheck = false;
  #position: string[] | undefined;
  /** Where the last successful read was made, and so where the cursor is known to mean something. */
  #address: URL | undefined;
  #ending: "stopped" | "closed" | undefined;

  constructor(settings: ChannelReaderSettings) {
    this.#settings = settings;
    if (settings.since) this.#cursor = { id: settings.since };
    if (settings.knownEmpty) this.#sinceRead = new Stopwatch();
  }

  /** Nothing is delivered after this, not even the rest of a reply. */
  stop(): void {
    this.#ending ??= "stopped";
  }

  /** The same, but the app has not turned away from the channel, so the rest of a reply is a gap. */
  close(): void {
    this.#ending ??= "closed";
  }

  /**
   * Reads once and delivers what is new. `afterOutage` says that the last try failed, and `address` where `read`
   * goes, if that can change. Rejects if `read` does.
   */
  async poll(read: ReadFrames, afterOutage: boolean, address?: URL): Promise<void> {
    const since = this.#cursor?.id;
    const discard = !this.#sinceRead && this.#settings.discardFirstRead;
    const before = this.#position;
    let position: string[] | undefined;
    const readNotingPosition: ReadFrames = async (from) => {
      const frames = await read(from);
      position ??= frames.position;
      return frames;
    };
    const {
      frames,
      overlap,
      reason: readReason,
    } = await this.#read(readNotingPosition, afterOutage, address);
    const reason =
      readReason ?? (before && position && hasLostAny(before, position) ? "cursor-lost" : undefined);
    this.#position = position;
    for (const [index, wire] of frames.entries()) {
      if (this.#hasEnded()) return;
      if (!this.#advance(wire) || index < overlap || discard) continue;
      const frame = openFrame(wire, this.#settings.onError);
      if (frame) this.#settings.onFrame(frame);
    }
    if (discard && !this.#ending) this.#settings.onDiscarded?.(frames);
    if (reason && !this.#ending) this.#settings.onGap({ reason, since });
  }

  /** Delivers frames that were picked from the first read. */
  deliver(frames: readonly BackplaneFrame[]): void {
    for (const frame of frames) {
      if (this.#hasEnded()) return;
      this.#settings.onFrame(frame);
    }
  }

  /** Asked with a frame in hand, so that on a closed client it is a gap. */
  #hasEnded(): boolean {
    if (this.#ending === "closed")
      this.#settings.onGap({ reason: "connection-lost", since: this.#cursor?.id });
    return !!this.#ending;
  }

  /** Gives what may be new, how many of those frames precede the cursor, and why there may be a gap. */
  async #read(
    read: ReadFrames,
    afterOutage: boolean,
    address: URL | undefined,
  ): Promise<{ frames: WireFrame[]; overlap: number; reason: BackplaneGap["reason"] | undefined }> {
    const before = this.#address ?? address;
    const hasMoved = !!before && !!address && withoutQuery(before) !== withoutQuery(address);
    // Another server may have a frame of its own under the same id.
    if (hasMoved && this.#cursor?.identity === undefined) this.#cursor = undefined;
    const cursor = this.#cursor;
    const sinceRead = new Stopwatch();
    const readWindow = (): Promise<WireFrame[] | undefined> =>
      read().catch((thrown: TidewireError) => {
        // The next attempt comes at once, and can finish the check that would otherwise end in a gap.
        if (isRenewal(thrown)) throw thrown;
        return undefined;
      });
    // A server that compares ids and has started them over answers "nothing new" for as long as we ask.
    const isCheckDue =
      cursor && (this.#needsCheck || this.#sinceCursorSeen.elapsedMs > this.#settings.retentionMs / 2);
    let window = hasMoved ? await read() : isCheckDue && (await readWindow());
    const place = window ? this.#findCursor(window) + 1 : 0;
    const frames = window && (place > 0 || hasMoved) ? window.slice(place) : await read(cursor?.id);
    const overlap = this.#findCursor(frames) + 1;
    // Replies that reach back to the cursor leave no room for a gap. After an outage, its frame alone is too little.
    let reason =
      overlap > (afterOutage ? 1 : 0) ? undefined : this.#findGapReason(frames, afterOutage || hasMoved);
    // A new query is most likely a new token, but it may as well name another tenant.
    const needsCheck = !!cursor && (!!reason || before?.search !== address?.search);
    if (needsCheck) window ||= await readWindow();
    this.#sinceRead = sinceRead;
    this.#address = address;
    if (!cursor || window || isCheckDue || frames.length > 0) this.#sinceCursorSeen.restart();
    this.#needsCheck = needsCheck && !window;

    let hidden: WireFrame[] = [];
    if (window && this.#isIntact(window)) reason = undefined;
    else if (window && (!overlap || reason) && this.#findCursor(window) < 0) {
      const oldestNews = window.find((frame) => !this.#wasSeen(frame));
      if (oldestNews && indexOf(oldestNews, frames) < 0) reason ??= "cursor-lost";
      hidden = this.#startOver(window, frames);
    }
    return { frames: [...hidden, ...frames], overlap: this.#cursor ? overlap : 0, reason };
  }

  /** Behind an old id with new content, a frame that equals the cursor's does so by chance: the ids have started over. */
  #findCursor(frames: WireFrame[]): number {
    const at = indexOf(this.#cursor, frames);
    const isReused = (frame: WireFrame): boolean => this.#seenIds.has(frame.id) && !this.#wasSeen(frame);
    return at > 0 && frames.slice(0, at).some(isReused) ? -1 : at;
  }

  #findGapReason(frames: WireFrame[], afterOutage: boolean): BackplaneGap["reason"] | undefined {
    const { since, discardFirstRead, retentionMs } = this.#settings;
    if (!this.#sinceRead) {
      if (since) return "cursor-lost";
      // A first read that comes late may discard what was posted while it was failing.
      return discardFirstRead && afterOutage && frames.length > 0 ? "connection-lost" : undefined;
    }
    if (afterOutage) return "connection-lost";
    if (this.#sinceRead.elapsedMs > retentionMs) return "polling-paused";
    // Older ids come back only in a whole window, which is the answer to an unknown `since`.
    return this.#cursor && frames.some(({ id }) => this.#seenIds.has(id)) ? "cursor-lost" : undefined;
  }

  /** Windows lose their oldest messages first: if the cursor's is still there, so is all that followed it. */
  #isIntact(window: WireFrame[]): boolean {
    const at = this.#findCursor(window);
    return at >= 0 && !isSticky(window[at] as WireFrame) && !window.slice(at + 1).some(this.#wasSeen);
  }

  /** Lets go of a cursor that the server no longer has. Returns the frames that it kept out of `reply`. */
  #startOver(window: WireFrame[], reply: WireFrame[]): WireFrame[] {
    const [next] = reply;
    this.#cursor = undefined;
    // What has left the server cannot come again, so the same frame would be a new message.
    if (![...window, ...reply].some(this.#wasSeen))
      [this.#seenIds, this.#seenFrames] = [new RecentIds(), new RecentIds()];
    const end = next ? Math.max(indexOf(next, window), 0) : window.length;
    return window.slice(0, end).filter((frame) => !this.#wasSeen(frame));
  }

  readonly #wasSeen = ({ identity }: WireFrame): boolean => this.#seenFrames.has(identity);

  /** Moves the cursor to a frame. Returns false for a repeat. */
  #advance({ id, identity, isRounded }: WireFrame): boolean {
    if (!id) return true;
    this.#cursor = isRounded ? undefined : { id, identity };
    this.#seenIds.add(id);
    return this.#seenFrames.add(identity);
  }
}
