import { randomBytes } from "node:crypto";
import type { MessageFrame } from "@tidewire/mbws-client/internal";
import { TidewireError } from "@tidewire/transport";
import { MIB } from "../../base/options.js";
import {
  type Broker,
  type BrokerClient,
  type BrokerSession,
  type BrokerSettings,
  deadLetterWarning,
  type SessionOptions,
} from "../broker.js";
import { BROKER_SCRIPT } from "./broker-script.js";
import type { RedisConnection } from "./connection.js";
import {
  type BrokerOutput,
  encodeAddress,
  type Operation,
  type Outcome,
  type Outgoing,
  sizeOf,
  toOutgoing,
} from "./round.js";
import { listOf } from "./script.js";
import { RedisSession, Scheduler } from "./session.js";

/** A script holds up all of Redis, so a round is bounded. */
const MAX_ROUND_LENGTH = MIB;
/** Unlike memory, Redis holds a whole copy for each address. */
const MAX_COPIED_BYTES = 8 * MIB;
/** Of the app's own messages that wait for their round. */
const MAX_SENDS_LENGTH = 32 * MIB;
const MAX_OPS = 1000;
/** Each may bring back a whole window. */
const MAX_CONNECTS = 16;
/** A node that Redis has not seen for `recoveryMs`, and at least this long, has lost its connections. */
const MIN_LEASE_MS = 4000;
const MAX_USERS_TO_END = 10_000;

/** A message of the app's own. */
interface AppSend {
  readonly message: Outgoing;
  resolve(wasStored: boolean): void;
  reject(error: unknown): void;
}

interface Round {
  /** Their operations come first, and then one for each send. */
  readonly sessions: RedisSession[];
  readonly sends: AppSend[];
  readonly ops: Operation[];
  readonly dispatches: [address: string, consumers: RedisSession[]][];
  readonly endUsers: string[];
}

function limitsOf(settings: BrokerSettings): object {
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

/** This node's side of a broker in Redis. It gathers what all of its sessions do into rounds, each one atomic script. */
export class RedisBroker extends Scheduler implements Broker {
  readonly isDurable = true;
  readonly settings: BrokerSettings;
  readonly #limits: object;
  readonly #sends: AppSend[] = [];
  readonly #usersToEnd = new Set<string>();
  #sendsLength = 0;
  #known = { epoch: "", round: 0, now: 0, count: 0, bytes: 0 };
  /** Whether the next round ends the connections that are overdue. */
  #isTidyDue = false;
  /** After a refusal for want of memory, one round goes without new messages, so that consumers can make room. */
  #isDraining = false;
  #isClosed = false;

  constructor(redis: RedisConnection, name: string, settings: BrokerSettings) {
    super(redis, name);
    this.settings = settings;
    this.#limits = limitsOf(settings);
  }

  findCopiesFault(addresses: number, bytes: number): string | undefined {
    if ((addresses - 1) * (bytes + 100) <= MAX_COPIED_BYTES) return undefined;
    return `A message's copies for further addresses may take ${MAX_COPIED_BYTES} bytes`;
  }

  join(client: BrokerClient, options: SessionOptions): BrokerSession {
    const session = new RedisSession(this, client, options);
    this.sessions.add(session);
    return session;
  }

  send(frame: MessageFrame): Promise<boolean> {
    const { isUp } = this.redis;
    if (!isUp || this.#sendsLength > MAX_SENDS_LENGTH) {
      const why = isUp ? "too far behind to take more" : "away";
      return Promise.reject(new TidewireError("unreachable", `Redis is ${why}`));
    }
    const message = toOutgoing(frame);
    this.#sendsLength += sizeOf(message);
    this.requestRound();
    return new Promise((resolve, reject) => this.#sends.push({ message, resolve, reject }));
  }

  endConnectionsOf(userId: string): void {
    if (this.#usersToEnd.size < MAX_USERS_TO_END) this.#usersToEnd.add(encodeAddress(userId));
    this.requestRound();
  }

  stats(): Record<string, number> {
    return { messages: this.#known.count, storedBytes: this.#known.bytes };
  }

  close(): void {
    this.#isClosed = true;
    this.requestRound();
  }

  wake(addresses?: string): void {
    this.markDue(addresses?.split(" "));
    if (this.dueAddresses.size > 0) this.requestRound();
  }

  override pulse(): void {
    this.#isTidyDue = true;
    this.requestRound();
  }

  override lost(): void {
    for (const session of [...this.sessions]) session.abort();
    this.#refuseSends("Redis is away");
  }

  protected async round(): Promise<void> {
    if (!this.redis.isUp) return;
    const round = this.#gather();
    const { sessions, ops, dispatches, endUsers } = round;
    const places = new Map(sessions.map((session, index) => [session, index + 1]));
    const placeOf = (session: RedisSession): number => places.get(session) as number;
    const input = {
      node: this.redis.nodeId,
      channel: this.redis.channel,
      // The number of our last round that is known to have changed something, and Redis's time then.
      round: this.#known.round,
      seenAt: this.#known.now,
      epoch: this.#known.epoch,
      newEpoch: randomBytes(6).toString("hex"),
      limits: this.#limits,
      ops,
      // Each consumer is named by the place of its operation, counted from 1.
      dispatches: dispatches.map(([address, consumers]) => [address, consumers.map(placeOf)]),
      endUsers,
      tidy: this.#isTidyDue,
      isLast: this.#isClosed && this.dueSessions.size === 0,
    };
    const wasDraining = this.#isDraining;
    this.#isTidyDue = this.#isDraining = false;
    // An offer too, so that a Redis that is full refuses it, and is not sent the bodies.
    const grows = ops.some(({ runs, offers }) => runs ?? offers);
    let output: BrokerOutput;
    try {
      output = await this.redis.run(BROKER_SCRIPT, this.key, input, grows);
    } catch (thrown) {
      // Even a round without them has failed, as while a slot is stuck in a move, so theirs might never come.
      if (wasDraining) this.#refuseSends((thrown as Error).message);
      return this.#undo(round, thrown as TidewireError);
    }
    this.#known = input.isLast ? { ...output, epoch: "" } : output;
    if (output.reset) this.#reset(round, output.reset);
    else this.#settle(round, output);
    if (this.dueSessions.size + this.dueAddresses.size + this.#sends.length > 0) this.requestRound();
  }

  #gather(): Round {
    const dispatches = this.takeDispatches();
    const consumers = new Set(dispatches.flatMap(([, sessions]) => sessions));
    let length = 0;
    const wanted = this.#sends.findIndex(
      ({ message }) => (length += sizeOf(message) * message.addresses.length) > MAX_ROUND_LENGTH,
    );
    const sendCount = this.#isDraining ? 0 : Math.min(wanted < 0 ? Infinity : wanted + 1, MAX_OPS);
    const sends = this.#sends.splice(0, sendCount);
    const round: Round = { sessions: [], sends, ops: [], dispatches, endUsers: [...this.#usersToEnd] };
    // The app's sends have their own share, so that they cannot starve the sockets.
    length = this.#isDraining ? MAX_ROUND_LENGTH : 0;
    let connects = 0;
    // The longest waiting goes first, or a consumer that also sends much would fill every round.
    for (const session of new Set([...this.dueSessions, ...consumers])) {
      if (!consumers.has(session) && (round.ops.length >= MAX_OPS || connects >= MAX_CONNECTS)) continue;
      this.dueSessions.delete(session);
      const op = session.nextOperation(MAX_ROUND_LENGTH - length, consumers.has(session));
      for (const [addresses, payloads] of op.runs ?? [])
        for (const payload of payloads) length += (payload.length + 100) * addresses.length;
      for (const [addresses, lengths] of op.offers ?? []) length += lengths.length * addresses.length * 100;
      if (op.connect) connects++;
      round.sessions.push(session);
      round.ops.push(op);
    }
    for (const { message } of sends) round.ops.push({ runs: [[message.addresses, [message.payload]]] });
    return round;
  }

  #settle({ sessions, sends, ops, dispatches, endUsers }: Round, output: BrokerOutput): void {
    const outcomes = listOf<Outcome>(output.outcomes);
    const served = new Set(sessions.filter((_, index) => listOf(outcomes[index]?.messages).length > 0));
    for (const user of endUsers) this.#usersToEnd.delete(user);
    sessions.forEach((session, index) => session.settle(ops[index] as Operation, outcomes[index] as Outcome));
    const sent = outcomes.slice(sessions.length);
    this.#settleSends(sends, ({ resolve }, index) => resolve(sent[index]?.stored === 1));
    dispatches.forEach(([address, consumers], index) => {
      for (const session of consumers) if (served.has(session)) this.served(address, session);
      if (listOf<number>(output.left)[index]) this.markDue([address]);
    });
    const [count, address] = output.dead ?? [];
    if (count && address) this.warn(deadLetterWarning(count, decodeURIComponent(address), this.settings));
  }

  #undo({ sessions, sends, ops, dispatches }: Round, error: TidewireError): void {
    this.#settleSends(sends, ({ reject }) => reject(error));
    this.markDue(dispatches.map(([address]) => address));
    this.#isDraining = true;
    const hasNotRun = error.code === "unreachable" && this.redis.isUp;
    if (hasNotRun) sessions.forEach((session, index) => session.undo(ops[index] as Operation));
    else for (const session of sessions) session.abort();
  }

  #reset({ sends }: Round, why: NonNullable<BrokerOutput["reset"]>): void {
    const lost = `Redis has lost some of ${this.key}`;
    const overdue = `This node was away from ${this.key} for over recoveryMs`;
    this.redis.reporter.error(`${why === "lost" ? lost : overdue}, so its clients get a gap`);
    this.#sends.unshift(...sends);
    this.markDue();
    for (const session of [...this.sessions]) session.abort();
  }

  #refuseSends(why: string): void {
    this.#settleSends(this.#sends.splice(0), ({ reject }) => reject(new TidewireError("unreachable", why)));
  }

  #settleSends(sends: AppSend[], settle: (send: AppSend, index: number) => void): void {
    for (const { message } of sends) this.#sendsLength -= sizeOf(message);
    sends.forEach(settle);
  }
}
