import type { MessageFrame } from "@tidewire/mbws-client/internal";
import { MIB } from "../../base/options.js";
import type { Broker, BrokerSettings, Membership, Party, Terms } from "../broker.js";
import { UserBudget } from "../user-budget.js";
import { Connections } from "./connections.js";
import type { Intake, Yard } from "./intake.js";
import { Member } from "./member.js";
import { Queues } from "./queues.js";

/** When blocked senders have sent this much between them, we stop reading those that are over their share. */
const MAX_HELD_BYTES = 32 * MIB;

/** Queues and connections in this process. It does no I/O. */
export class MemoryBroker implements Broker, Yard {
  readonly isDurable = false;
  readonly settings: BrokerSettings;
  readonly queues: Queues;
  readonly blocked = new Set<Intake>();
  readonly held = new UserBudget(MAX_HELD_BYTES);
  readonly departed = new UserBudget(MAX_HELD_BYTES);
  readonly warn: (text: string) => void;
  readonly #connections: Connections;
  #retryScheduled = false;

  constructor(settings: BrokerSettings, warn: (text: string) => void = () => undefined) {
    this.settings = settings;
    this.queues = new Queues(settings, () => this.#retryBlocked());
    this.#connections = new Connections(settings, this.queues, warn);
    this.warn = warn;
  }

  join(party: Party, terms: Terms): Membership {
    return new Member(this, this.#connections, party, terms);
  }

  send(frame: MessageFrame, bytes: number): boolean {
    return !this.queues.add(frame, bytes);
  }

  endConnectionsOf(userId: string): void {
    this.#connections.endAllOf(userId);
  }

  /** Ends every connection, and keeps the queues. */
  forget(): void {
    this.#connections.endAll();
  }

  stats(): Record<string, number> {
    return { messages: this.queues.count, storedBytes: this.queues.cost };
  }

  close(): void {
    const { count } = this.queues;
    this.#connections.close();
    if (count > 0) this.warn(`${count} unacknowledged messages were in memory, and are lost`);
  }

  /** Later, because a queue is in the middle of delivering when it finds room. */
  #retryBlocked(): void {
    if (this.#retryScheduled || this.blocked.size === 0) return;
    this.#retryScheduled = true;
    queueMicrotask(() => {
      this.#retryScheduled = false;
      for (const sender of [...this.blocked]) sender.retry();
    });
  }
}
