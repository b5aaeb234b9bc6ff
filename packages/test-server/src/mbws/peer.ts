import {
  ACKNOWLEDGE,
  checkFrame,
  CONNECT,
  type ConnectFrame,
  decodeFrame,
  encodeFrame,
  type Frame,
  MESSAGE,
  survivesClose,
} from "@tidewire/mbws-client/internal";
import { asTidewireError } from "@tidewire/transport/internal";
import type { Broker, Connection } from "./broker.js";
import { Intake } from "./intake.js";
import type { Consumer, Stored } from "./queues.js";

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

/** What a client said in its upgrade request. */
export interface Greeting {
  /** MBWS rather than MBLWS. */
  recoverable: boolean;
  origin: string | undefined;
  addresses: string[];
}

/** With this many pings unanswered, one has been for a whole heartbeat. */
const PINGS_TO_DOUBT = 2;

/** The broker's side of one socket. */
export class Peer implements Consumer {
  readonly #broker: Broker;
  readonly #wire: Wire;
  readonly #intake: Intake;
  readonly #recoverable: boolean;
  readonly #origin: string | undefined;
  readonly #addresses: string[];
  /** The addresses whose rota we are not on, for want of room. */
  readonly #awaitingRoom: string[];
  #connection: Connection | undefined;
  /** Control frames take the form of the client's Connect. */
  #binary = false;
  #ackDue = false;
  #ended = false;
  /** It starts in doubt, since the reply to its upgrade may never have arrived. */
  #unansweredPings = PINGS_TO_DOUBT;

  constructor(broker: Broker, wire: Wire, { recoverable, origin, addresses }: Greeting) {
    this.#broker = broker;
    this.#wire = wire;
    this.#recoverable = recoverable;
    this.#origin = origin;
    this.#addresses = addresses;
    this.#awaitingRoom = [...addresses];
    this.#intake = new Intake(broker, () => this.#queued(), wire.setPaused);
    if (!recoverable && addresses.length > 0) wire.ping();
  }

  /** Whether messages can flow: on MBWS, only after Connect. */
  get established(): boolean {
    return !this.#ended && (!this.#recoverable || !!this.#connection);
  }

  /** Takes one WebSocket message. A bad one closes the socket with 1002 and ends the connection. */
  receive(bytes: Buffer, binary: boolean): void {
    if (this.#ended) return;
    try {
      const frame = decodeFrame(binary ? bytes : bytes.toString(), this.#broker.settings.lengthUnit);
      if (!this.#recoverable && frame.type !== MESSAGE) return;
      if (frame.type === CONNECT) return this.#connect(frame, binary);
      checkFrame(this.established, "it came before Connect");
      if (frame.type === MESSAGE) return this.#intake.add(frame, bytes, binary);
      this.#connection?.retained.acknowledge(frame.sequence, this.#broker.queues.release);
      this.resume();
    } catch (thrown) {
      this.#close(1002, asTidewireError(thrown).message);
    }
  }

  offer(message: Stored): boolean {
    const retained = this.#connection?.retained;
    // Nothing sent to a dead MBLWS socket can be recovered, and its client may be back on another.
    const mayBeGone = !retained && this.#unansweredPings >= PINGS_TO_DOUBT;
    if (mayBeGone || this.#wire.congested() || retained?.fits(message.bytes) === false) {
      this.#awaitingRoom.push(message.frame.addresses[0] as string);
      return false;
    }
    if (retained) retained.push(message);
    else this.#broker.queues.release(message);
    this.#send(message.frame);
    return true;
  }

  /** The client has answered a ping. */
  answered(): void {
    this.#unansweredPings = 0;
    this.resume();
  }

  /** There may be room again. */
  resume(): void {
    if (!this.established) return;
    if (this.#ackDue) this.#acknowledge();
    const waiting = this.#awaitingRoom;
    const [first] = waiting;
    for (const address of waiting.splice(0)) this.#broker.queues.consume(address, this);
    // The address that goes first may take all the room, so next time it goes last.
    if (first && waiting[0] === first) waiting.push(waiting.shift() as string);
  }

  /** A browser hides pings from its page, so an MBWS client also gets its last acknowledgement again. */
  heartbeat(): void {
    if (!this.established || this.#wire.congested()) return;
    this.#unansweredPings++;
    this.#wire.ping();
    this.#acknowledge();
  }

  /** A close frame is about to be sent, and nothing can follow it. */
  closing(): void {
    if (this.#ackDue) this.#acknowledge();
  }

  /** The socket has closed, or is about to. */
  closed(code: number): void {
    if (this.#ended) return;
    this.#detach();
    if (!this.#connection) return;
    if (survivesClose(code)) this.#broker.keep(this.#connection);
    else this.#broker.end(this.#connection);
  }

  #connect(frame: ConnectFrame, binary: boolean): void {
    checkFrame(!this.#connection, "it is a second Connect");
    const recovered = this.#broker.recover(frame, this.#origin);
    const connection = recovered ?? this.#broker.open(this.#origin);
    if (!connection) return this.#close(1013, "The broker has too many connections");
    this.#connection = connection;
    this.#binary = binary;
    connection.evict = () => {
      this.#detach();
      this.#wire.terminate();
    };
    this.#send({ type: CONNECT, name: connection.name, numbers: recovered ? [connection.received] : [] });
    // Deliveries wait for the pong. Were the new name lost on its way, nobody could recover them, and later
    // messages would overtake them.
    if (!recovered) return this.#wire.ping();
    for (const message of connection.retained.items()) this.#send(message.frame);
    this.resume();
  }

  /** One acknowledgement covers all that came in one read. */
  #queued(): void {
    if (!this.#connection) return;
    this.#connection.received++;
    if (this.#ackDue) return;
    this.#ackDue = true;
    queueMicrotask(() => this.resume());
  }

  #acknowledge(): void {
    if (!this.#connection || this.#wire.congested()) return;
    this.#ackDue = false;
    this.#send({ type: ACKNOWLEDGE, sequence: this.#connection.received });
  }

  #send(frame: Frame): void {
    this.#wire.send(encodeFrame(frame, this.#broker.settings.lengthUnit, this.#binary));
  }

  #close(code: number, reason: string): void {
    this.closed(code);
    this.#wire.close(code, reason);
  }

  #detach(): void {
    this.#ended = true;
    this.#intake.close(this.#recoverable);
    for (const address of this.#addresses) this.#broker.queues.leave(address, this);
  }
}
