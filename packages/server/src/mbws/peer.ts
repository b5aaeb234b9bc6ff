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
import { type Dismissal, DISMISSALS } from "../access/seats.js";
import { POLICY, RESTARTING, TRY_LATER } from "../http/sockets.js";
import type { Broker, Membership, Party, Terms } from "../store/broker.js";
import type { Checkpoint, Denial } from "./checkpoint.js";

/** What the broker needs of a WebSocket. */
export interface Wire {
  send(data: string | Uint8Array): void;
  /** Whether so much is unsent that we should wait for {@link Peer.resume}. */
  congested(): boolean;
  ping(): void;
  setPaused(paused: boolean): void;
  close(code: number, reason: string): void;
  /** Cuts the socket, with no close frame. */
  terminate(): void;
}

/** With this many pings unanswered, one has been for a whole heartbeat. */
const PINGS_TO_DOUBT = 2;

/** The broker's side of one socket. It does no I/O. */
export class Peer implements Party {
  readonly #broker: Broker;
  readonly #wire: Wire;
  readonly #membership: Membership;
  readonly #checkpoint: Checkpoint | undefined;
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

  constructor(broker: Broker, wire: Wire, terms: Terms, checkpoint?: Checkpoint) {
    this.#broker = broker;
    this.#wire = wire;
    this.#checkpoint = checkpoint;
    this.#recoverable = terms.recoverable;
    this.#phase = terms.recoverable ? "new" : "open";
    this.#membership = broker.join(this, terms);
    if (!terms.recoverable && terms.addresses.length > 0) wire.ping();
  }

  get awaitsConnect(): boolean {
    return this.#phase === "new";
  }

  /** Takes one WebSocket message. A bad one closes the socket with 1002 and ends the connection. */
  receive(bytes: Buffer, binary: boolean): void {
    if (this.#phase === "ended") return;
    try {
      const frame = decodeFrame(binary ? bytes : bytes.toString(), this.#broker.settings.lengthUnit);
      if (!this.#recoverable && frame.type !== MESSAGE) return;
      if (frame.type === CONNECT) {
        checkFrame(this.#phase === "new", "it is a second Connect");
        this.#phase = "connecting";
        this.#binary = binary;
        return this.#membership.connect(frame);
      }
      checkFrame(this.#phase !== "new", "it came before Connect");
      if (frame.type === MESSAGE) return this.#take(frame, bytes, binary);
      this.#membership.acknowledge(frame.sequence);
      this.resume();
    } catch (thrown) {
      this.#close(1002, asTidewireError(thrown).message);
    }
  }

  /** Calls `act` once its messages so far have been let through or refused. */
  afterItsMessages(act: () => void): void {
    if (this.#checkpoint) this.#checkpoint.afterwards(act);
    else act();
  }

  /** An MBLWS client takes a pong for proof that its messages arrived. */
  whenProven(pong: () => void): void {
    if (this.#recoverable) pong();
    else this.afterItsMessages(() => this.#hasLeftOut || pong());
  }

  connected(name: string, received: number | undefined): void {
    this.#phase = "open";
    this.#received = received ?? 0;
    this.#send({ type: CONNECT, name, numbers: received === undefined ? [] : [received] });
    // Deliveries wait for the pong. Were the new name lost on its way, nobody could recover them, and later
    // messages would overtake them.
    if (received === undefined) this.#wire.ping();
  }

  turnedAway(reason: string): void {
    this.#close(TRY_LATER, reason);
  }

  evicted(): void {
    this.#phase = "ended";
    this.#wire.terminate();
  }

  /** One acknowledgement covers all that came in one read. */
  stored(received: number): void {
    this.#received = received;
    if (this.#ackDue) return;
    this.#ackDue = true;
    queueMicrotask(() => this.resume());
  }

  room(): number {
    // Nothing sent to a dead MBLWS socket can be recovered, and its client may be back on another.
    const mayBeGone = !this.#recoverable && this.#unansweredPings >= PINGS_TO_DOUBT;
    return this.#phase !== "open" || mayBeGone || this.#wire.congested() ? 0 : Infinity;
  }

  deliver(frame: MessageFrame): void {
    this.#send(frame);
  }

  setPaused(paused: boolean): void {
    this.#wire.setPaused(paused);
  }

  /** The client has answered a ping. */
  answered(): void {
    this.#unansweredPings = 0;
    this.resume();
  }

  /** There may be room again. */
  resume(): void {
    if (this.#phase !== "open") return;
    if (this.#ackDue) this.#acknowledge();
    this.#membership.resume();
  }

  /** A browser hides pings from its page, so an MBWS client also gets its last acknowledgement again. */
  heartbeat(): void {
    if (this.#phase !== "open" || this.#wire.congested()) return;
    this.#unansweredPings++;
    this.#wire.ping();
    this.#acknowledge();
  }

  /** Takes no more messages, and leaves once nothing is owed. Returns whether it has. */
  windDown(mayLeave = true): boolean {
    this.#takesMessages = false;
    const isThrough = this.#checkpoint?.isEmpty !== false;
    if (mayLeave && isThrough && this.#membership.isSettled) this.dismiss("closing");
    return isThrough && this.#phase === "ended";
  }

  /** Only `disconnected` ends the connection. After the others the client recovers it. */
  dismiss(why: Dismissal): void {
    this.#close(why === "disconnected" ? POLICY : RESTARTING, DISMISSALS[why]);
  }

  /** A close frame is about to be sent, and nothing can follow it. */
  closing(): void {
    if (this.#ackDue) this.#acknowledge();
  }

  /** The socket has closed, or is about to. */
  closed(code: number): void {
    if (this.#phase === "ended") return;
    this.#phase = "ended";
    const parting = survivesClose(code) ? "failed" : code === 1002 ? "ended" : "finished";
    // An MBLWS client keeps no copy of what is still waiting for `authorize`.
    if (this.#recoverable) this.#membership.leave(parting);
    else this.afterItsMessages(() => this.#membership.leave(parting));
  }

  #take(frame: MessageFrame, bytes: Buffer, binary: boolean): void {
    if (!this.#takesMessages) return this.afterItsMessages(() => (this.#hasLeftOut = true));
    const act = (objection?: Denial): void => {
      const denial = objection ?? this.#checkCopies(frame, bytes.length);
      if (this.#hasLeftOut || (this.#recoverable && this.#phase === "ended")) return;
      if (!denial) return this.#membership.put(frame, bytes, binary);
      this.#hasLeftOut = true;
      this.#close(denial.code, denial.reason);
    };
    if (this.#checkpoint) this.#checkpoint.check(frame, bytes.length, act);
    else act();
  }

  #checkCopies({ addresses }: MessageFrame, bytes: number): Denial | undefined {
    try {
      return void this.#broker.checkCopies?.(addresses.length, bytes);
    } catch (thrown) {
      return { code: 1009, reason: asTidewireError(thrown).message };
    }
  }

  #acknowledge(): void {
    if (!this.#recoverable || this.#wire.congested()) return;
    this.#ackDue = false;
    this.#send({ type: ACKNOWLEDGE, sequence: this.#received });
  }

  #send(frame: Frame): void {
    this.#wire.send(encodeFrame(frame, this.#broker.settings.lengthUnit, this.#binary));
  }

  #close(code: number, reason: string): void {
    if (this.#phase === "ended") return;
    this.closed(code);
    this.#wire.close(code, reason);
  }
}
