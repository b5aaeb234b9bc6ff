import type { ConnectFrame, MessageFrame } from "@tidewire/mbws-client/internal";
import { type Membership, type Parting, type Party, type Terms, TOO_MANY_CONNECTIONS } from "../broker.js";
import type { Connection, Connections } from "./connections.js";
import { Intake, type Yard } from "./intake.js";
import type { Consumer, Queues, Stored } from "./queues.js";

/** One party's place in the queues and among the connections. */
export class Member implements Membership, Consumer {
  readonly #queues: Queues;
  readonly #connections: Connections;
  readonly #party: Party;
  readonly #terms: Terms;
  readonly #intake: Intake;
  /** The addresses whose rota we are not on, for want of room. */
  readonly #awaitingRoom: string[];
  #connection: Connection | undefined;
  #hasLeft = false;

  constructor(yard: Yard, connections: Connections, party: Party, terms: Terms) {
    this.#queues = yard.queues;
    this.#connections = connections;
    this.#party = party;
    this.#terms = terms;
    this.#awaitingRoom = [...terms.addresses];
    this.#intake = new Intake(
      yard,
      terms.userId,
      () => this.#connection && party.stored(++this.#connection.received),
      (paused) => party.setPaused(paused),
    );
  }

  /** What is still in these queues is lost with the process, so a consumer stays for as long as there is any. */
  get isSettled(): boolean {
    return (
      !this.#connection?.retained.length &&
      this.#terms.addresses.every((address) => this.#queues.isEmpty(address))
    );
  }

  connect(frame: ConnectFrame): void {
    const recovered = this.#connections.recover(frame, this.#terms);
    const connection = (this.#connection = recovered ?? this.#connections.open(this.#terms));
    if (!connection) return this.#party.turnedAway(TOO_MANY_CONNECTIONS);
    connection.evict = () => {
      this.#detach();
      this.#party.evicted();
    };
    this.#party.connected(connection.name, recovered?.received);
    if (!recovered) return;
    for (const message of connection.retained.items()) this.#party.deliver(message.frame);
    this.resume();
  }

  put(frame: MessageFrame, data: string | Uint8Array, bytes: number): void {
    this.#intake.add(frame, data, bytes);
  }

  acknowledge(sequence: number): void {
    this.#connection?.retained.acknowledge(sequence, this.#queues.release);
  }

  resume(): void {
    if (this.#hasLeft) return;
    const waiting = this.#awaitingRoom;
    const [first] = waiting;
    for (const address of waiting.splice(0)) this.#queues.consume(address, this);
    // The address that goes first may take all the room, so next time it goes last.
    if (first && waiting[0] === first) waiting.push(waiting.shift() as string);
  }

  offer(message: Stored): boolean {
    const retained = this.#connection?.retained;
    if (this.#party.room() <= 0 || retained?.fits(message.bytes) === false) {
      this.#awaitingRoom.push(message.frame.addresses[0] as string);
      return false;
    }
    if (retained) retained.push(message);
    else this.#queues.release(message);
    this.#party.deliver(message.frame);
    return true;
  }

  leave(parting: Parting): void {
    if (this.#hasLeft) return;
    this.#detach();
    if (this.#connection) this.#connections.leave(this.#connection, parting);
  }

  #detach(): void {
    this.#hasLeft = true;
    this.#intake.close(this.#terms.recoverable);
    for (const address of this.#terms.addresses) this.#queues.leave(address, this);
  }
}
