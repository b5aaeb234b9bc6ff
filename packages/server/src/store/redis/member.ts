import { randomBytes } from "node:crypto";
import { checkFrame, type ConnectFrame, type MessageFrame } from "@tidewire/mbws-client/internal";
import { Fifo } from "@tidewire/transport/internal";
import {
  type BrokerSettings,
  type Membership,
  newConnectionName,
  type Parting,
  type Party,
  type Terms,
  TOO_MANY_CONNECTIONS,
} from "../broker.js";
import { encodeAddress, fromStored } from "./message.js";
import type { Outbox } from "./outbox.js";
import type { Outcome, Turn } from "./round.js";
import { listOf } from "./script.js";

const MAX_DEALT_COUNT = 1024;
export const STORE_LOST = "The broker's store is away";

/** What a member needs of its broker. */
export interface Desk {
  readonly settings: BrokerSettings;
  readonly isUp: boolean;
  newOutbox(party: Party, terms: Terms, onDue: () => void): Outbox;
  /** It has something for the next round. */
  callOn(member: Member): void;
  /** It has room for messages from its addresses. */
  enlist(member: Member): void;
  /** It has this connection now, which any other member here has lost. */
  claim(member: Member, name: string): void;
  remove(member: Member): void;
}

/**
 * One party's side of the rounds with Redis. Redis has the truth about its connection. Once we are in doubt about
 * that, the party is turned away, and finds out by recovering.
 */
export class Member implements Membership {
  /** Percent-encoded. */
  readonly addresses: readonly string[];
  readonly #desk: Desk;
  readonly #party: Party;
  readonly #terms: Terms;
  readonly #outbox: Outbox;
  readonly #holder = randomBytes(8).toString("hex");
  /** The sizes of the deliveries that it has not acknowledged. */
  readonly #window = new Fifo<number>();
  #windowBytes = 0;
  #phase: "new" | "asking" | "connecting" | "open";
  #request: { old: string | undefined; numbers: number[] } = { old: undefined, numbers: [] };
  #returned: string[] = [];
  #name: string | undefined;
  #received = 0;
  #acknowledged = 0;
  #isAckDue = false;
  /** The next message does not fit until it acknowledges some. */
  #isFull = false;
  #parting: Parting | undefined;

  constructor(desk: Desk, party: Party, terms: Terms) {
    this.addresses = terms.addresses.map(encodeAddress);
    this.#desk = desk;
    this.#party = party;
    this.#terms = terms;
    this.#outbox = desk.newOutbox(party, terms, () => desk.callOn(this));
    this.#phase = terms.recoverable ? "new" : "open";
  }

  get name(): string | undefined {
    return this.#name;
  }

  /** What it has not acknowledged is recovered on another node. */
  get isSettled(): boolean {
    return this.#outbox.isEmpty || this.#outbox.isBlocked;
  }

  get hasRoom(): boolean {
    return this.#room() !== undefined;
  }

  connect(frame: ConnectFrame): void {
    checkFrame(!frame.name || frame.numbers.length === 3, "a reconnect needs three numbers");
    if (!this.#desk.isUp) return this.#party.turnedAway(STORE_LOST);
    // Any other is no name of ours, and may hold what a key should not.
    this.#request = {
      old: /^[\w:]{1,64}$/.test(frame.name) ? frame.name : undefined,
      numbers: frame.numbers.slice(0, 3),
    };
    this.#phase = "asking";
    this.#desk.callOn(this);
  }

  put(frame: MessageFrame): void {
    if (this.#desk.isUp) this.#outbox.add(frame);
    else this.doubt();
  }

  acknowledge(sequence: number): void {
    checkFrame(
      sequence <= this.#acknowledged + this.#window.length,
      "it acknowledges a message that was never sent",
    );
    if (sequence <= this.#acknowledged) return;
    for (; this.#acknowledged < sequence; this.#acknowledged++)
      this.#windowBytes -= this.#window.shift() as number;
    this.#isFull = false;
    this.#isAckDue = true;
    this.#desk.callOn(this);
  }

  resume(): void {
    if (this.hasRoom) this.#desk.enlist(this);
  }

  leave(parting: Parting): void {
    if (this.#parting) return;
    this.#parting = parting;
    this.#outbox.close(this.#terms.recoverable);
    if (this.#phase === "new" || this.#phase === "asking" || (!this.#name && !this.#desk.isUp)) this.evict();
    else this.#desk.callOn(this);
  }

  /** What it asked of Redis may or may not have happened. */
  doubt(): void {
    this.#outbox.close(true);
    if (!this.#parting) this.#party.turnedAway(STORE_LOST);
    if (this.#parting) this.#desk.callOn(this);
  }

  /** Its connection is gone, or another's. */
  evict(): void {
    const hadLeft = !!this.#parting;
    this.#parting ??= "released";
    this.#outbox.close(true);
    this.#desk.remove(this);
    if (!hadLeft) this.#party.evicted();
  }

  /** `maxLength` bounds the messages that it sends along. With `takes`, it is in a deal. */
  turn(maxLength: number, takes: boolean): Turn {
    if (this.#phase === "asking") return this.#connectTurn();
    const turn: Turn = this.#name ? { name: this.#name, holder: this.#holder } : {};
    if (this.#isAckDue) turn.acknowledged = this.#acknowledged;
    if (this.#returned.length > 0) turn.returned = this.#returned.splice(0);
    Object.assign(turn, this.#outbox.take(maxLength));
    const room = takes && this.#room();
    if (room) turn.room = room;
    if (this.#parting && this.#name) {
      turn.leave = this.#parting;
      if (this.#phase === "connecting") turn.alias = this.#request.old;
    }
    return turn;
  }

  /** The round did not run. */
  undo(turn: Turn): void {
    if (turn.runs || turn.offers) this.#outbox.stored(0);
    if (turn.returned) this.#returned = turn.returned;
    if (turn.connect) this.#phase = "asking";
    if (turn.connect && this.#parting) this.evict();
    this.#desk.callOn(this);
  }

  settle(turn: Turn, outcome: Outcome): void {
    if (outcome.evicted) return this.evict();
    if (outcome.refused) {
      this.#phase = "new";
      return this.#parting ? this.#desk.remove(this) : this.#party.turnedAway(TOO_MANY_CONNECTIONS);
    }
    if (turn.acknowledged === this.#acknowledged) this.#isAckDue = false;
    if (outcome.name) this.#connected(outcome.name, outcome.received);
    if (turn.runs) this.#stored(outcome.stored as number);
    if (turn.offers) this.#outbox.offered(outcome.fitting as number);
    for (const message of listOf(outcome.messages)) this.#deliver(message);
    if (outcome.full && !this.#isAckDue) this.#isFull = true;
    if (this.#returned.length > 0 || (turn.connect && !this.#outbox.isEmpty)) this.#desk.callOn(this);
    else if (turn.leave || (this.#parting && !this.#name && this.#outbox.isEmpty)) this.#desk.remove(this);
    if (outcome.received !== undefined || turn.room) this.resume();
  }

  #connectTurn(): Turn {
    const { userId, origin, confined } = this.#terms;
    this.#phase = "connecting";
    this.#name = newConnectionName();
    const connect = {
      ...this.#request,
      user: userId === undefined ? undefined : encodeAddress(userId),
      owner: encodeAddress(JSON.stringify([userId, origin])),
      only: confined ? [...this.addresses] : undefined,
    };
    return { name: this.#name, holder: this.#holder, connect };
  }

  #connected(name: string, received: number | undefined): void {
    this.#phase = "open";
    this.#name = name;
    this.#received = received ?? 0;
    this.#acknowledged = received === undefined ? 0 : (this.#request.numbers[0] as number);
    this.#desk.claim(this, name);
    if (!this.#parting) this.#party.connected(name, received);
  }

  #stored(count: number): void {
    this.#outbox.stored(count);
    if (count > 0 && this.#name && !this.#parting) this.#party.stored((this.#received += count));
  }

  #deliver(message: string): void {
    if (this.#name) {
      this.#window.push(message.length);
      this.#windowBytes += message.length;
    }
    if (!this.#parting) this.#party.deliver(fromStored(message, this.#desk.settings.deadLetterAddress));
    else if (!this.#name) this.#returned.push(message);
  }

  #room(): Turn["room"] {
    if (this.#phase !== "open" || this.#parting || this.#isFull || this.addresses.length === 0)
      return undefined;
    const { maxCount, maxBytes } = this.#name
      ? this.#desk.settings.window
      : { maxCount: Infinity, maxBytes: Infinity };
    const count = Math.min(Math.ceil(maxCount - this.#window.length), this.#party.room(), MAX_DEALT_COUNT);
    const bytes = Math.min(maxBytes - this.#windowBytes, Number.MAX_SAFE_INTEGER);
    return count > 0 && bytes > 0 ? [count, bytes, this.#window.length === 0] : undefined;
  }
}
