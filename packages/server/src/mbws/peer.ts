import {
  ACKNOWLEDGE,
  checkFrame,
  CONNECT,
  decodeFrame,
  encodeFrame,
  type Frame,
  MESSAGE,
  type MessageFrame,
  survivesClose,
} from "@tidewire/mbws-client/internal";
import { asTidewireError } from "@tidewire/transport/internal";
import { END_REASONS, type EndReason } from "../core/slots.js";
import {
  POLICY,
  PROTOCOL_ERROR,
  RESTARTING,
  type Socket,
  type SocketHandler,
  TOO_LARGE,
  TRY_LATER,
} from "../io/socket.js";
import type { Broker, BrokerClient, BrokerSession, SessionOptions } from "../store/broker.js";
import type { Admission } from "./admission.js";

/** A client that reads nothing gets no more than this, and one message, written for it. */
const MAX_UNSENT_BYTES = 256 * 1024;
/** With this many pings unanswered, one has been for a whole heartbeat. */
const PINGS_TO_DOUBT = 2;

/** The broker's side of one socket. */
export class Peer implements BrokerClient, SocketHandler {
  readonly #broker: Broker;
  readonly #socket: Socket;
  readonly #session: BrokerSession;
  readonly #admission: Admission;
  readonly #recoverable: boolean;
  #phase: "new" | "connecting" | "open" | "ended";
  /** The last of the client's messages to be stored. */
  #received = 0;
  /** Control frames take the form of the client's Connect. */
  #binary = false;
  #ackDue = false;
  #takesMessages = true;
  /** Once one of its messages is left out, so are all later ones. */
  #hasLeftOut = false;
  /** It starts in doubt, since the reply to its upgrade may never have arrived. */
  #unansweredPings = PINGS_TO_DOUBT;

  constructor(broker: Broker, socket: Socket, options: SessionOptions, admission: Admission) {
    this.#broker = broker;
    this.#socket = socket;
    this.#admission = admission;
    this.#recoverable = options.recoverable;
    this.#phase = options.recoverable ? "new" : "open";
    this.#session = broker.join(this, options);
    socket.listen(this);
    if (!options.recoverable && options.addresses.length > 0) socket.ping();
  }

  get awaitsConnect(): boolean {
    return this.#phase === "new";
  }

  /** A bad one closes the socket with 1002 and ends the connection. */
  message(data: string | Uint8Array, bytes: number): void {
    if (this.#phase === "ended") return;
    try {
      const frame = decodeFrame(data, this.#broker.settings.lengthUnit);
      if (!this.#recoverable && frame.type !== MESSAGE) return;
      if (frame.type === CONNECT) {
        checkFrame(this.#phase === "new", "it is a second Connect");
        this.#phase = "connecting";
        this.#binary = typeof data !== "string";
        return this.#session.connect(frame);
      }
      checkFrame(this.#phase !== "new", "it came before Connect");
      if (frame.type === MESSAGE) return this.#take(frame, data, bytes);
      this.#session.acknowledge(frame.sequence);
      this.resume();
    } catch (thrown) {
      this.#close(PROTOCOL_ERROR, asTidewireError(thrown).message);
    }
  }

  /** Calls `act` once its messages so far have been let through or refused. */
  afterItsMessages(act: () => void): void {
    this.#admission.add(undefined, 0, act);
  }

  /** An MBLWS client takes a pong for proof that its messages arrived. */
  ping(payload: Uint8Array): void {
    if (this.#recoverable) this.#socket.pong(payload);
    else this.afterItsMessages(() => this.#hasLeftOut || this.#socket.pong(payload));
  }

  connected(name: string, received: number | undefined): void {
    this.#phase = "open";
    this.#received = received ?? 0;
    this.#send({ type: CONNECT, name, numbers: received === undefined ? [] : [received] });
    // Deliveries wait for the pong. Were the new name lost on its way, nobody could recover them, and later
    // messages would overtake them.
    if (received === undefined) this.#socket.ping();
  }

  refused(reason: string): void {
    this.#close(TRY_LATER, reason);
  }

  evicted(): void {
    this.#phase = "ended";
    this.#socket.terminate();
  }

  /** One acknowledgement covers all that came in one read. */
  stored(received: number): void {
    this.#received = received;
    if (this.#ackDue) return;
    this.#ackDue = true;
    queueMicrotask(this.resume);
  }

  room(): number {
    // Nothing sent to a dead MBLWS socket can be recovered, and its client may be back on another.
    const mayBeGone = !this.#recoverable && this.#unansweredPings >= PINGS_TO_DOUBT;
    return this.#phase !== "open" || mayBeGone || this.#isCongested() ? 0 : Infinity;
  }

  deliver(frame: MessageFrame): void {
    this.#send(frame);
  }

  setPaused(paused: boolean): void {
    this.#socket.setPaused("queues", paused);
  }

  pong(): void {
    this.#unansweredPings = 0;
    this.resume();
  }

  /** There may be room again. */
  readonly resume = (): void => {
    if (this.#phase !== "open") return;
    if (this.#ackDue) this.#acknowledge();
    this.#session.resume();
  };

  /** A browser hides pings from its page, so an MBWS client also gets its last acknowledgement again. */
  beat(): void {
    if (this.#phase !== "open") return;
    if (!this.#isCongested()) this.#unansweredPings++;
    this.#socket.ping();
    this.#acknowledge();
  }

  /** Takes no more messages, and leaves once nothing is owed. Returns whether it has. */
  windDown(mayLeave = true): boolean {
    this.#takesMessages = false;
    if (mayLeave && this.#admission.isEmpty && this.#session.isSettled) this.end("closing");
    return this.#admission.isEmpty && this.#phase === "ended";
  }

  /** Only `disconnected` ends the connection. After the others the client recovers it. */
  end(why: EndReason): void {
    this.#close(why === "disconnected" ? POLICY : RESTARTING, END_REASONS[why]);
  }

  /** The messages before a frame that is too large are owed their acknowledgement. */
  closing(): void {
    if (this.#ackDue) this.#acknowledge();
  }

  closed(code: number): void {
    if (this.#phase === "ended") return;
    this.#phase = "ended";
    const reason = survivesClose(code) ? "failed" : code === PROTOCOL_ERROR ? "ended" : "finished";
    // An MBLWS client keeps no copy of what is still waiting for `authorize`.
    if (this.#recoverable) this.#session.leave(reason);
    else this.afterItsMessages(() => this.#session.leave(reason));
  }

  #take(frame: MessageFrame, data: string | Uint8Array, bytes: number): void {
    if (!this.#takesMessages) return this.afterItsMessages(() => (this.#hasLeftOut = true));
    this.#admission.check(frame, bytes, (refusal) => {
      if (this.#hasLeftOut || (this.#recoverable && this.#phase === "ended")) return;
      const reason = refusal?.reason ?? this.#broker.findCopiesFault?.(frame.addresses.length, bytes);
      if (reason === undefined) return this.#session.put(frame, data, bytes);
      this.#hasLeftOut = true;
      this.#close(refusal?.code ?? TOO_LARGE, reason);
    });
  }

  #isCongested(): boolean {
    return this.#socket.isCongested(this.resume, MAX_UNSENT_BYTES);
  }

  #acknowledge(): void {
    if (!this.#recoverable || this.#isCongested()) return;
    this.#ackDue = false;
    this.#send({ type: ACKNOWLEDGE, sequence: this.#received });
  }

  #send(frame: Frame): void {
    this.#socket.send(encodeFrame(frame, this.#broker.settings.lengthUnit, this.#binary));
  }

  #close(code: number, reason: string): void {
    if (this.#phase === "ended") return;
    this.closed(code);
    this.#socket.close(code, reason);
  }
}
