import { type Attempt, TidewireError, watchSilence } from "@tidewire/transport";
import { causedBy, finished, Receipts, type TrackedSocket } from "@tidewire/transport/internal";
import { BoundedList } from "../wire/bounded-list.js";
import { type Frame, MESSAGE } from "../wire/frame.js";
import { fromFrame } from "../wire/message.js";
import { openFrameSocket } from "./frame-socket.js";
import type { Link, LinkHost } from "./link.js";
import { DEFAULT_MAX_SILENCE_MS } from "./options.js";
import type { Outgoing } from "./outgoing.js";

/** Sends wait this long for others to share the ping whose answer shows that they arrived. */
const CONFIRM_AFTER_MS = 100;
/** Node joins all that it is given into one write, and the first send's promise would wait for the last. */
const MAX_WRITE_BYTES = 1024 * 1024;

/** An MBLWS link. Nothing is acknowledged, so only TCP can slow either side. */
export class LightLink implements Link {
  readonly attempt: Attempt;
  readonly #host: LinkHost;
  readonly #socket: TrackedSocket;
  /** Within the window, and next for the socket. */
  readonly #waiting: BoundedList<Outgoing>;
  /** The send that found the socket dead, if one did. */
  readonly #neverLeft: Outgoing[] = [];
  /** Bytes that have been reported as lost count as read, so that they are reported once. */
  readonly #receipts = new Receipts();
  #heard: (() => void) | undefined;
  #paused = false;
  #draining: Promise<void> | undefined;
  #confirming = false;

  constructor(attempt: Attempt, host: LinkHost) {
    this.attempt = attempt;
    this.#host = host;
    this.#waiting = new BoundedList(host.settings.window);
    this.#socket = openFrameSocket(attempt, host, (frame, bytes) => this.#receive(frame, bytes), {
      onPing: () => this.#heard?.(),
      onPong: (payload) => this.#pongArrived(Number(String(payload))),
      onCloseUnanswered: () =>
        this.#reportUnconfirmed(new TidewireError("unreachable", "The socket was cut")),
    });
  }

  /** Resolves once the socket is open. */
  async open(): Promise<Link> {
    await this.#socket.opened;
    this.attempt.onEnd((cause) => this.#ended(cause));
    const { ping, bufferedBytes } = this.#socket;
    // Replacing the socket can lose messages, and without pings a healthy one looks just as silent as a dead one.
    const idleMs = this.#host.settings.maxSilenceMs ?? (ping ? DEFAULT_MAX_SILENCE_MS : Infinity);
    this.#heard = watchSilence(
      this.attempt,
      () => idleMs,
      // While we do not read, the silence is our own.
      ping && (() => (this.#paused ? this.#heard?.() : this.#ping())),
      ping ? () => this.#receipts.unreadBytes() : bufferedBytes,
    );
    return this;
  }

  fits(bytes: number): boolean {
    const unsentBytes = this.#socket.bufferedBytes() + this.#waiting.bytes;
    if (unsentBytes === 0 || unsentBytes + bytes <= this.#host.settings.window.maxBytes) return true;
    this.#draining ??= this.#socket.drain(0).then(
      () => {
        this.#draining = undefined;
        this.#host.flush();
      },
      // The attempt has ended, and the next link takes over the queue.
      () => undefined,
    );
    return false;
  }

  transmit(outgoing: Outgoing): void {
    this.#waiting.push(outgoing);
    this.#writeWaiting();
  }

  consumed(): void {
    if (!this.#paused || this.#host.dispatcher.buffer.length > 0) return;
    this.#paused = false;
    this.#heard?.();
    this.#socket.setPaused(false);
  }

  async leave(remainingMs: number): Promise<void> {
    this.#socket.closeAfter(remainingMs);
    // The buffer has been given up, and the broker's answer must be read.
    this.consumed();
    while (!this.#host.flush() && this.#draining) await this.attempt.race(this.#draining);
    if (this.#waiting.length > 0) await this.#socket.drain(0);
    if (this.#receipts.unreadBytes() > 0) await this.#socket.finish();
  }

  #writeWaiting(): void {
    const socket = this.#socket;
    while (this.#waiting.length > 0 && (!socket.ping || socket.bufferedBytes() < MAX_WRITE_BYTES))
      this.#write(this.#waiting.shift() as Outgoing);
  }

  #write(outgoing: Outgoing): void {
    const neverLeft = this.#socket.watchNextFrame(outgoing.bytes);
    const endsAtByte = this.#receipts.count(outgoing.bytes);
    this.#socket.send(outgoing.data);
    this.#socket.afterSend((failure) => {
      if (failure && endsAtByte === this.#receipts.sentBytes && neverLeft?.())
        return void this.#neverLeft.push(outgoing);
      if (failure) {
        // A gap says so too, so an app that does not await its sends need not crash.
        outgoing.promise.catch(() => undefined);
        return outgoing.giveUp(failure);
      }
      outgoing.resolve();
      this.#writeWaiting();
    });
    if (this.#confirming || !this.#socket.ping) return;
    this.#confirming = true;
    this.attempt.after(CONFIRM_AFTER_MS, () => {
      this.#confirming = false;
      this.#ping();
    });
  }

  #receive(frame: Frame, bytes: number): void {
    const { buffer } = this.#host.dispatcher;
    this.#heard?.();
    if (frame.type !== MESSAGE) return;
    if (!buffer.fits(bytes)) {
      if (!this.#socket.setPaused(true)) {
        return this.#host.overflowed(new TidewireError("limit", "Messages outgrew the buffer option"));
      }
      // What Node has already read still arrives, so the buffer can overshoot by that much.
      this.#paused = true;
    }
    buffer.push({ message: fromFrame(frame), bytes });
    this.#host.received();
  }

  /** The pong repeats the count, and so says how much has arrived. */
  #ping(): void {
    this.#socket.ping?.(`${this.#receipts.sentBytes}`);
  }

  #pongArrived(arrivedBytes: number): void {
    this.#heard?.();
    // A pong may also come unasked, with anything in it.
    if (arrivedBytes <= this.#receipts.sentBytes) this.#receipts.confirm(arrivedBytes);
  }

  #ended(cause: TidewireError): void {
    this.#host.requeue([...this.#neverLeft, ...this.#waiting.items()]);
    if (cause.code !== "closed") this.#host.lost(cause);
    else if (cause !== finished()) this.#reportUnconfirmed(cause);
    // Node has had its proof. A browser's is the answer to the close frame, which is yet to come.
    else if (this.#socket.ping) this.#receipts.confirm(this.#receipts.sentBytes);
  }

  #reportUnconfirmed(cause: TidewireError): void {
    if (this.#receipts.unreadBytes() === 0) return;
    this.#receipts.confirm(this.#receipts.sentBytes);
    this.#host.lost(causedBy("outcome-unknown", "The last messages may not have arrived", cause));
  }
}
