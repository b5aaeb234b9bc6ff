import { randomBytes } from "node:crypto";
import type { MessageFrame } from "@tidewire/mbws-client/internal";
import { TidewireError } from "@tidewire/transport";
import { MIB } from "../../base/options.js";
import {
  type Broker,
  type BrokerSettings,
  deadLetterWarning,
  type Membership,
  type Party,
  type Terms,
} from "../broker.js";
import { droppedWarning } from "../user-budget.js";
import type { Connection, Listener } from "./connection.js";
import { BROKER_SCRIPT } from "./lua/broker.js";
import { type Desk, Member } from "./member.js";
import { encodeAddress, lengthOf, type Outgoing, toOutgoing } from "./message.js";
import { newBudgets, Outbox } from "./outbox.js";
import { Pump } from "./pump.js";
import { Rotas } from "./rotas.js";
import type { BrokerInput, BrokerOutput, Outcome, Turn } from "./round.js";
import { listOf } from "./script.js";

/** A script holds up all of Redis, so a round is bounded. */
const MAX_ROUND_LENGTH = MIB;
/** Unlike memory, Redis holds a whole copy for each address. */
const MAX_COPIED_BYTES = 8 * MIB;
/** Of the app's own messages that wait for their round. */
const MAX_SENDS_LENGTH = 32 * MIB;
const MAX_TURNS = 1000;
/** Each may bring back a whole window. */
const MAX_CONNECTS = 16;
/** A node that Redis has not seen for `recoveryMs`, and at least this long, has lost its connections. */
const MIN_LEASE_MS = 4000;
const MAX_USERS_TO_END = 10_000;

/** A message of the app's own. */
interface Send {
  readonly message: Outgoing;
  resolve(wasStored: boolean): void;
  reject(error: unknown): void;
}

interface Round {
  /** Their turns come first, and then one for each send. */
  readonly members: Member[];
  readonly sends: Send[];
  readonly turns: Turn[];
  readonly deals: [address: string, takers: Member[]][];
  readonly endUsers: string[];
}

function limitsOf(settings: BrokerSettings): BrokerInput["limits"] {
  // JSON has no Infinity, and a time must still be exact with one of these added.
  const finite = (limit = Infinity): number => Math.min(limit, 2 ** 48);
  return {
    recoveryMs: finite(settings.recoveryMs),
    leaseMs: finite(Math.max(settings.recoveryMs, MIN_LEASE_MS)),
    queueCount: finite(settings.queue.maxCount),
    queueBytes: finite(settings.queue.maxBytes),
    storedBytes: finite(settings.maxStoredBytes),
    connections: finite(settings.maxConnections),
    perUser: finite(settings.maxConnectionsPerUser),
    deliveries: finite(settings.maxDeliveries),
    deadLetters: encodeAddress(settings.deadLetterAddress),
  };
}

/** This node's side of a broker in Redis. It gathers what all of its parties do into rounds, each one atomic script. */
export class RedisBroker implements Broker, Desk, Listener {
  readonly isDurable = true;
  readonly settings: BrokerSettings;
  readonly #connection: Connection;
  readonly #key: string;
  readonly #limits: BrokerInput["limits"];
  readonly #pump = new Pump(() => this.#round());
  readonly #members = new Set<Member>();
  readonly #byName = new Map<string, Member>();
  readonly #due = new Set<Member>();
  readonly #rotas = new Rotas();
  readonly #budgets = newBudgets();
  readonly #sends: Send[] = [];
  readonly #usersToEnd = new Set<string>();
  #sendsLength = 0;
  #known = { epoch: "", round: 0, now: 0, count: 0, bytes: 0 };
  #isTidyDue = false;
  /** After a refusal for want of memory, one round goes without new messages, so that consumers can make room. */
  #isDraining = false;
  #isClosed = false;

  constructor(connection: Connection, name: string, settings: BrokerSettings) {
    this.settings = settings;
    this.#connection = connection;
    this.#key = connection.keyOf(name);
    this.#limits = limitsOf(settings);
    connection.listen(this.#key, this);
  }

  get isUp(): boolean {
    return this.#connection.isUp;
  }

  get idle(): Promise<void> {
    return this.#pump.idle;
  }

  checkCopies(addresses: number, bytes: number): void {
    if ((addresses - 1) * (bytes + 100) > MAX_COPIED_BYTES)
      throw new TidewireError(
        "limit",
        `A message's copies for further addresses may take ${MAX_COPIED_BYTES} bytes`,
      );
  }

  join(party: Party, terms: Terms): Membership {
    const member = new Member(this, party, terms);
    this.#members.add(member);
    return member;
  }

  send(frame: MessageFrame): Promise<boolean> {
    if (!this.isUp || this.#sendsLength > MAX_SENDS_LENGTH)
      return Promise.reject(
        new TidewireError("unreachable", `Redis is ${this.isUp ? "too far behind to take more" : "away"}`),
      );
    const message = toOutgoing(frame);
    this.#sendsLength += lengthOf(message);
    this.#pump.ask();
    return new Promise((resolve, reject) => this.#sends.push({ message, resolve, reject }));
  }

  endConnectionsOf(userId: string): void {
    if (this.#usersToEnd.size < MAX_USERS_TO_END) this.#usersToEnd.add(encodeAddress(userId));
    this.#pump.ask();
  }

  stats(): Record<string, number> {
    return { messages: this.#known.count, storedBytes: this.#known.bytes };
  }

  close(): void {
    this.#isClosed = true;
    this.#pump.ask();
  }

  newOutbox(party: Party, { userId }: Terms, onDue: () => void): Outbox {
    return new Outbox(this.#budgets, {
      userId,
      onDue,
      setPaused: (paused) => party.setPaused(paused),
      onDropped: (count) => this.#connection.reporter.warn(`${this.#key}: ${droppedWarning(count, userId)}`),
    });
  }

  callOn(member: Member): void {
    if (!this.#members.has(member)) return;
    this.#due.add(member);
    this.#pump.ask();
  }

  enlist(member: Member): void {
    this.#rotas.enlist(member);
    if (this.#rotas.isStirred) this.#pump.ask();
  }

  claim(member: Member, name: string): void {
    this.#byName.get(name)?.evict();
    this.#byName.set(name, member);
  }

  remove(member: Member): void {
    const { name = "" } = member;
    if (this.#byName.get(name) === member) this.#byName.delete(name);
    this.#members.delete(member);
    this.#due.delete(member);
    this.#rotas.remove(member);
  }

  wake(addresses?: string): void {
    this.#rotas.stir(addresses?.split(" "));
    if (this.#rotas.isStirred) this.#pump.ask();
  }

  pulse(): void {
    this.#isTidyDue = true;
    this.#pump.ask();
  }

  lost(): void {
    for (const member of [...this.#members]) member.doubt();
    this.#refuseSends("Redis is away");
  }

  async #round(): Promise<void> {
    if (!this.isUp) return;
    const round = this.#gather();
    const { members, turns, deals, endUsers } = round;
    const places = new Map(members.map((member, index) => [member, index + 1]));
    const input: BrokerInput = {
      node: this.#connection.nodeId,
      channel: this.#connection.channel,
      epoch: this.#known.epoch,
      round: this.#known.round,
      seenAt: this.#known.now,
      newEpoch: randomBytes(6).toString("hex"),
      limits: this.#limits,
      turns,
      deals: deals.map(([address, takers]) => [
        address,
        takers.map((member) => places.get(member) as number),
      ]),
      endUsers,
      tidy: this.#isTidyDue,
      isLast: this.#isClosed && this.#due.size === 0,
    };
    const wasDraining = this.#isDraining;
    this.#isTidyDue = this.#isDraining = false;
    let output: BrokerOutput;
    try {
      output = await this.#connection.run(
        BROKER_SCRIPT,
        this.#key,
        input,
        // An offer too, so that a Redis that is full refuses it, and is not sent the bodies.
        turns.some(({ runs, offers }) => runs ?? offers),
      );
    } catch (thrown) {
      // Even a round without them has failed, as while a slot is stuck in a move, so theirs might never come.
      if (wasDraining) this.#refuseSends((thrown as Error).message);
      return this.#undo(round, thrown as TidewireError);
    }
    this.#known = input.isLast ? { ...output, epoch: "" } : output;
    if (output.reset) this.#reset(round, output.reset);
    else this.#settle(round, output);
    if (this.#due.size > 0 || this.#sends.length > 0 || this.#rotas.isStirred) this.#pump.ask();
  }

  #gather(): Round {
    const deals = this.#rotas.takeDeals();
    const takers = new Set(deals.flatMap(([, members]) => members));
    const round: Round = { members: [], sends: [], turns: [], deals, endUsers: [...this.#usersToEnd] };
    let length = this.#isDraining ? MAX_ROUND_LENGTH : 0;
    const wanted = this.#sends.findIndex(
      ({ message }) => (length += lengthOf(message) * message.addresses.length) > MAX_ROUND_LENGTH,
    );
    if (!this.#isDraining)
      round.sends.push(...this.#sends.splice(0, Math.min(wanted < 0 ? Infinity : wanted + 1, MAX_TURNS)));
    // The app's sends have their own share, so that they cannot starve the sockets.
    length = this.#isDraining ? MAX_ROUND_LENGTH : 0;
    let connects = 0;
    // The longest waiting goes first, or a consumer that also sends much would fill every round.
    for (const member of new Set([...this.#due, ...takers])) {
      if (!takers.has(member) && (round.turns.length >= MAX_TURNS || connects >= MAX_CONNECTS)) continue;
      this.#due.delete(member);
      const turn = member.turn(MAX_ROUND_LENGTH - length, takers.has(member));
      for (const [addresses, payloads] of turn.runs ?? [])
        for (const payload of payloads) length += (payload.length + 100) * addresses.length;
      for (const [addresses, lengths] of turn.offers ?? []) length += lengths.length * addresses.length * 100;
      if (turn.connect) connects++;
      round.members.push(member);
      round.turns.push(turn);
    }
    for (const { message } of round.sends)
      round.turns.push({ runs: [[message.addresses, [message.payload]]] });
    return round;
  }

  #settle({ members, sends, turns, deals, endUsers }: Round, output: BrokerOutput): void {
    const outcomes = listOf<Outcome>(output.outcomes);
    const served = new Set(members.filter((_, index) => listOf(outcomes[index]?.messages).length > 0));
    for (const user of endUsers) this.#usersToEnd.delete(user);
    members.forEach((member, index) => member.settle(turns[index] as Turn, outcomes[index] as Outcome));
    this.#settleSends(sends, ({ resolve }, index) => resolve(outcomes[members.length + index]?.stored === 1));
    deals.forEach(([address, takers], index) => {
      for (const member of takers) if (served.has(member)) this.#rotas.served(address, member);
      if (listOf<number>(output.left)[index]) this.#rotas.stir([address]);
    });
    const [count, address] = output.dead ?? [];
    if (count && address)
      this.#connection.reporter.warn(
        `${this.#key}: ${deadLetterWarning(count, decodeURIComponent(address), this.settings)}`,
      );
  }

  #undo({ members, sends, turns, deals }: Round, error: TidewireError): void {
    this.#settleSends(sends, ({ reject }) => reject(error));
    this.#rotas.stir(deals.map(([address]) => address));
    this.#isDraining = true;
    const hasNotRun = error.code === "unreachable" && this.isUp;
    members.forEach((member, index) => (hasNotRun ? member.undo(turns[index] as Turn) : member.doubt()));
  }

  #reset({ sends }: Round, why: NonNullable<BrokerOutput["reset"]>): void {
    const cause =
      why === "lost"
        ? `Redis has lost some of ${this.#key}`
        : `This node was away from ${this.#key} for over recoveryMs`;
    this.#connection.reporter.error(`${cause}, so its clients get a gap`);
    this.#sends.unshift(...sends);
    this.#rotas.stir();
    for (const member of [...this.#members]) member.doubt();
  }

  #refuseSends(why: string): void {
    this.#settleSends(this.#sends.splice(0), ({ reject }) => reject(new TidewireError("unreachable", why)));
  }

  #settleSends(sends: Send[], settle: (send: Send, index: number) => void): void {
    for (const { message } of sends) this.#sendsLength -= lengthOf(message);
    sends.forEach(settle);
  }
}
