import { type Attempt, type Socket, TidewireError, watchSilence } from "@tidewire/transport";
import { checkFrame } from "./decode.js";
import { encodeFrame } from "./encode.js";
import {
  ACKNOWLEDGE,
  CONNECT,
  type ConnectFrame,
  type Frame,
  MESSAGE,
  type MessageFrame,
  survivesClose,
} from "./frame.js";
import { openFrameSocket } from "./frame-socket.js";
import type { Link, LinkHost, Outgoing } from "./link.js";
import { fromFrame } from "./message.js";
import { DEFAULT_MAX_SILENCE_MS } from "./options.js";
import type { Session } from "./session.js";

/** An acknowledgement goes out at once when it covers this much, so that the broker's window keeps moving. */
const ACK_AFTER_MESSAGES = 32;
const ACK_AFTER_BYTES = 256 * 1024;
/** The slowest upload that `ackTimeoutMs` allows for. Without it, a large message could time out for ever. */
const SLOW_BYTES_PER_SECOND = 32 * 1024;

const ignore = (): void => undefined;
/** A message with no address, type, property or body. */
const PROBE: Outgoing = { data: "3 0 0 0 ", bytes: 8, resolve: ignore, reject: ignore, giveUp: ignore };

/** An MBWS link: it opens or recovers a connection, and keeps both sequences in step. */
export class RecoverableLink implements Link {
  readonly attempt: Attempt;
  readonly #host: LinkHost;
  /** Gives a new session after `host.lost`. */
  readonly #session: () => Session;
  readonly #socket: Socket;
  /** Set while we wait for the broker's Connect. */
  #onGreeted: (() => void) | undefined;
  /** The number of the last message to arrive on this socket. */
  #position = 0;
  #acknowledged = 0;
  #bytesSinceAck = 0;
  #ackScheduled = false;
  #heard = ignore;
  #heardAck: (() => void) | undefined;
  /** Set once the client is closing. */
  #onLeft: (() => void) | undefined;

  constructor(attempt: Attempt, host: LinkHost, session: () => Session) {
    this.attempt = attempt;
    this.#host = host;
    this.#session = session;
    this.#socket = openFrameSocket(
      attempt,
      host.settings,
      (frame, bytes) => this.#receive(frame, bytes),
      () => this.#heard(),
    );
  }

  /** Resolves when the broker has opened or recovered the connection. */
  async open(): Promise<Link> {
    const { attempt } = this;
    await this.#socket.opened;
    // Only from here: a failed upgrade says nothing about the connection.
    attempt.onEnd((cause) => {
      const { code, status } = cause;
      if (code === "protocol" || code === "limit" || (status && !survivesClose(status)))
        this.#host.lost(cause);
    });
    const { name, handled, retained } = this.#session();
    // The first number acts as an acknowledgement, so it leaves out what still waits for a handler.
    const numbers = name ? [handled, retained.acknowledged + 1, retained.lastSent] : [];
    this.#position = this.#acknowledged = handled;
    await attempt.race(
      new Promise<void>((resolve) => {
        this.#onGreeted = resolve;
        this.#sendControl({ type: CONNECT, name, numbers });
      }),
    );
    return this;
  }

  fits(bytes: number): boolean {
    return this.#session().retained.fits(bytes);
  }

  transmit(outgoing: Outgoing): void {
    const { retained } = this.#session();
    retained.push(outgoing);
    if (retained.length === 1) this.#expectAck();
    this.#socket.send(outgoing.data);
  }

  consumed(bytes: number): void {
    const { received } = this.#session();
    const owed = this.#lastHandled() - this.#acknowledged;
    this.#bytesSinceAck += bytes;
    if (this.#onLeft) this.#continueLeaving();
    else if (this.#position > received && this.#host.dispatcher.buffer.length === 0) {
      this.attempt.end(new TidewireError("unreachable", "Fetching again what outgrew the buffer option"));
    } else if (owed >= ACK_AFTER_MESSAGES || this.#bytesSinceAck >= ACK_AFTER_BYTES) this.#acknowledge();
    else if (owed > 0 && !this.#ackScheduled) {
      this.#ackScheduled = true;
      this.attempt.after(this.#host.settings.ackDelayMs, () => {
        this.#ackScheduled = false;
        this.#acknowledge();
      });
    }
  }

  leave(): Promise<void> {
    return new Promise((resolve) => {
      // A deadline would abandon the socket, and the broker would keep our messages for a recovery.
      this.attempt.setDeadline();
      this.attempt.after(this.#host.settings.closeTimeoutMs, resolve);
      this.#onLeft = resolve;
      this.#continueLeaving();
    });
  }

  #continueLeaving(): void {
    const { retained, handled } = this.#session();
    this.#acknowledge();
    if (retained.length === 0 && !this.#host.dispatcher.busy && this.#acknowledged === handled)
      this.#onLeft?.();
  }

  #receive(frame: Frame, bytes: number): void {
    this.#heard();
    if (frame.type === CONNECT) return this.#greeted(frame);
    checkFrame(!this.#onGreeted, "it came before Connect");
    if (frame.type === MESSAGE) return this.#take(frame, bytes);
    this.#heardAck?.();
    this.#release(frame.sequence);
    this.#host.flush();
    if (this.#onLeft) this.#continueLeaving();
  }

  #greeted({ name, numbers }: ConnectFrame): void {
    const { name: ourName, retained } = this.#session();
    const { maxSilenceMs = DEFAULT_MAX_SILENCE_MS, probe } = this.#host.settings;
    checkFrame(this.#onGreeted, "it is a second Connect");
    checkFrame(name, "Connect names no connection");
    checkFrame(numbers.length === (name === ourName ? 1 : 0), "Connect has the wrong count of numbers");
    const [lastReceived] = numbers;
    if (lastReceived === undefined) {
      if (ourName) this.#host.lost(new TidewireError("refused", "The broker did not recover the connection"));
      this.#session().name = name;
      this.#position = this.#acknowledged = 0;
    } else {
      checkFrame(retained.canResumeAfter(lastReceived), "Connect resumes outside the retained window");
      this.#release(lastReceived);
      if (retained.length > 0) this.#expectAck();
      for (const { data } of retained.items()) this.#socket.send(data);
    }
    // A message that is already on its way serves as a probe too.
    const ask = (): unknown => this.#session().retained.length > 0 || this.transmit(PROBE);
    this.#heard = watchSilence(
      this.attempt,
      () => maxSilenceMs,
      this.#socket.ping ?? (probe ? ask : undefined),
    );
    this.#onGreeted();
    this.#onGreeted = undefined;
  }

  /**
   * A message is passed over if recovery repeats one that we still held, or once the buffer has been full:
   * the broker retains it, and `consumed` asks for it again. To stop reading instead would also hold up
   * acknowledgements, and so deadlock a handler that awaits `send`.
   */
  #take(frame: MessageFrame, bytes: number): void {
    const session = this.#session();
    const { buffer } = this.#host.dispatcher;
    if (++this.#position !== session.received + 1 || !buffer.fits(bytes)) return this.consumed(0);
    session.received++;
    buffer.push({ message: fromFrame(frame), bytes, tally: session });
    this.#host.received();
  }

  #release(sequence: number): void {
    this.#session().retained.acknowledge(sequence, (outgoing) => outgoing.resolve());
  }

  /** After recovery the consumers can be ahead of the socket, and a broker may balk at such a number. */
  #lastHandled(): number {
    return Math.min(this.#session().handled, this.#position);
  }

  #acknowledge(): void {
    const sequence = this.#lastHandled();
    this.#bytesSinceAck = 0;
    if (sequence <= this.#acknowledged) return;
    this.#acknowledged = sequence;
    this.#sendControl({ type: ACKNOWLEDGE, sequence });
  }

  /** Starts the clock. It is left to run out when all is acknowledged, which saves a timer for each send. */
  #expectAck(): void {
    if (this.#heardAck) return this.#heardAck();
    const { retained } = this.#session();
    const watch = this.attempt.child();
    this.#heardAck = watchSilence(
      watch,
      () =>
        this.#host.settings.ackTimeoutMs +
        1000 * Math.floor((retained.at(0)?.bytes ?? 0) / SLOW_BYTES_PER_SECOND),
    );
    watch.onEnd((cause) => {
      this.#heardAck = undefined;
      if (retained.length > 0) this.attempt.end(cause);
    });
  }

  #sendControl(frame: Frame): void {
    this.#socket.send(encodeFrame(frame, this.#host.settings.lengthUnit));
  }
}
