import { type Attempt, TidewireError, watchSilence } from "@tidewire/transport";
import { reconnectNow, type TrackedSocket } from "@tidewire/transport/internal";
import { checkFrame } from "../wire/decode.js";
import { encodeFrame } from "../wire/encode.js";
import {
  ACKNOWLEDGE,
  CONNECT,
  type ConnectFrame,
  type Frame,
  MESSAGE,
  type MessageFrame,
  survivesClose,
} from "../wire/frame.js";
import { fromFrame } from "../wire/message.js";
import { AckTimeout } from "./ack-timeout.js";
import { openFrameSocket } from "./frame-socket.js";
import type { Link, LinkHost } from "./link.js";
import { DEFAULT_MAX_SILENCE_MS } from "./options.js";
import { encodeMessage, Outgoing } from "./outgoing.js";
import type { Session } from "./session.js";

/** An acknowledgement goes out at once when it covers this much, so that the broker's window keeps moving. */
const ACK_AFTER_MESSAGES = 32;
const ACK_AFTER_BYTES = 256 * 1024;

/** A message with no address, type, property or body. Nobody waits for it. */
function probeMessage(): Outgoing {
  const probe = new Outgoing(encodeMessage({ to: [], body: "" }, "bytes"));
  probe.resolve();
  return probe;
}

/** An MBWS link: it opens or recovers a connection, and keeps both sequences in step. */
export class RecoverableLink implements Link {
  readonly attempt: Attempt;
  readonly #host: LinkHost;
  /** Gives a new session after `host.lost`. */
  readonly #session: () => Session;
  readonly #socket: TrackedSocket;
  readonly #ackTimeout: AckTimeout;
  /** Set while we wait for the broker's Connect. */
  #onConnected: (() => void) | undefined;
  /** The number of the last message to arrive on this socket. */
  #position = 0;
  #bytesSinceAck = 0;
  #ackScheduled = false;
  /** Set once the broker has sent its Connect. */
  #heard: (() => void) | undefined;
  /** Set once the client is closing. */
  #onLeft: (() => void) | undefined;

  constructor(attempt: Attempt, host: LinkHost, session: () => Session) {
    this.attempt = attempt;
    this.#host = host;
    this.#session = session;
    this.#ackTimeout = new AckTimeout(attempt, host.settings.ackTimeoutMs, () => session().retained.bytes);
    const heard = (): void => this.#heard?.();
    this.#socket = openFrameSocket(attempt, host, (frame, bytes) => this.#receive(frame, bytes), {
      onPing: heard,
      onPong: heard,
      // The connection is about to end. What we hold will be handled, and must not come again with the bad frame.
      onRefusing: () => this.#acknowledge(session().received),
    });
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
    this.#position = handled;
    await attempt.race(
      new Promise<void>((resolve) => {
        this.#onConnected = resolve;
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
    if (retained.length === 1) this.#ackTimeout.restart();
    this.#socket.send(outgoing.data);
  }

  consumed(bytes: number): void {
    const { received, handled, acknowledged } = this.#session();
    const owed = Math.min(handled, this.#position) - acknowledged;
    this.#bytesSinceAck += bytes;
    if (this.#onLeft) this.#continueLeaving();
    else if (this.#position > received && this.#host.dispatcher.buffer.length === 0) {
      this.attempt.end(reconnectNow("Fetching again what outgrew the buffer option"));
    } else if (owed >= ACK_AFTER_MESSAGES || this.#bytesSinceAck >= ACK_AFTER_BYTES) this.#acknowledge();
    else if (owed > 0 && !this.#ackScheduled) {
      this.#ackScheduled = true;
      this.attempt.after(this.#host.settings.ackDelayMs, () => {
        this.#ackScheduled = false;
        this.#acknowledge();
      });
    }
  }

  leave(remainingMs: number): Promise<void> {
    // An abandoned socket would leave the broker keeping our messages for a recovery.
    this.#socket.closeAfter(remainingMs);
    return new Promise((resolve) => {
      this.#onLeft = resolve;
      this.#continueLeaving();
    });
  }

  #continueLeaving(): void {
    const session = this.#session();
    this.#acknowledge();
    if (session.retained.length === 0 && !this.#host.dispatcher.busy && !session.owesAcknowledgement)
      this.#onLeft?.();
  }

  #receive(frame: Frame, bytes: number): void {
    this.#heard?.();
    if (frame.type === CONNECT) return this.#connected(frame);
    checkFrame(!this.#onConnected, "it came before Connect");
    if (frame.type === MESSAGE) return this.#take(frame, bytes);
    this.#release(frame.sequence);
    this.#host.flush();
    if (this.#onLeft) this.#continueLeaving();
  }

  #connected({ name, numbers }: ConnectFrame): void {
    const { name: ourName, retained } = this.#session();
    const { maxSilenceMs = DEFAULT_MAX_SILENCE_MS, probe } = this.#host.settings;
    checkFrame(this.#onConnected, "it is a second Connect");
    checkFrame(name, "Connect names no connection");
    checkFrame(numbers.length === (name === ourName ? 1 : 0), "Connect has the wrong count of numbers");
    const [lastReceived] = numbers;
    if (lastReceived === undefined) {
      if (ourName) this.#host.lost(new TidewireError("refused", "The broker did not recover the connection"));
      this.#session().name = name;
      this.#position = 0;
    } else {
      checkFrame(retained.canResumeAfter(lastReceived), "Connect resumes outside the retained window");
      this.#session().acknowledged = this.#position;
      this.#ackTimeout.isSlow = lastReceived > retained.acknowledged;
      this.#release(lastReceived);
      for (const { data } of retained.items()) this.#socket.send(data);
    }
    // A message that is already on its way serves as a probe too.
    const ask = (): unknown => this.#session().retained.length > 0 || this.transmit(probeMessage());
    this.#heard = watchSilence(
      this.attempt,
      () => maxSilenceMs,
      this.#socket.ping ?? (probe ? ask : undefined),
      () => this.#session().retained.bytes,
    );
    this.#onConnected();
    this.#onConnected = undefined;
  }

  /**
   * A message is passed over if recovery repeats one that we still held, or once the buffer has been full:
   * the broker retains it, and `consumed` asks for it again. To stop reading instead would also hold up
   * acknowledgements, and so deadlock a handler that awaits `send`.
   */
  #take(frame: MessageFrame, bytes: number): void {
    const session = this.#session();
    const { buffer } = this.#host.dispatcher;
    session.seen = Math.max(session.seen, ++this.#position);
    this.#ackTimeout.messageArrived(bytes);
    if (this.#position !== session.received + 1 || !buffer.fits(bytes)) return this.consumed(0);
    session.received++;
    buffer.push({ message: fromFrame(frame), bytes, session });
    this.#host.received();
  }

  #release(sequence: number): void {
    this.#session().retained.acknowledge(sequence, (outgoing) => outgoing.resolve());
    this.#ackTimeout.restart();
  }

  #acknowledge(upTo = this.#session().handled): void {
    const session = this.#session();
    // After recovery the consumers can be ahead of the socket, and a broker may balk at such a number.
    const sequence = Math.min(upTo, this.#position);
    this.#bytesSinceAck = 0;
    if (sequence <= session.acknowledged || !this.#heard || this.attempt.endedBy) return;
    session.acknowledged = sequence;
    this.#sendControl({ type: ACKNOWLEDGE, sequence });
  }

  #sendControl(frame: Frame): void {
    this.#socket.send(encodeFrame(frame, this.#host.settings.lengthUnit));
  }
}
