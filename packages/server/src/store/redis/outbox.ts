import type { MessageFrame } from "@tidewire/mbws-client/internal";
import { Fifo } from "@tidewire/transport/internal";
import { type BrokerClient, droppedWarning, type UserBudget } from "../broker.js";
import { type Operation, type Outgoing, type Run, sizeOf, toOutgoing } from "./round.js";

/** A full queue is asked again after this long at first, and then less and less often. */
const RETRY_MS = 10;
const MAX_RETRY_MS = 500;

/** What all outboxes of a broker hold. They are apart, so that a full queue costs no other sender anything. */
export interface OutboxBudgets extends Readonly<Record<"flowing" | "blocked" | "departed", UserBudget>> {
  warn(text: string): void;
}

/**
 * One client's messages on their way to Redis, in order. Once a queue has refused one, it only offers their sizes,
 * and sends as many bodies as Redis has said would fit.
 */
export class Outbox {
  readonly #budgets: OutboxBudgets;
  readonly #client: BrokerClient;
  readonly #userId: string | undefined;
  readonly #onDue: () => void;
  readonly #messages = new Fifo<Outgoing>();
  /** The length of the messages, and where that is counted. */
  #length = 0;
  #budget: UserBudget;
  /** How many at the front may go with their bodies. */
  #fitting = Infinity;
  /** How many at the front are in the round that is under way. */
  #inFlight = 0;
  /** How often in a row the first found no room. */
  #refusals = 0;
  #retry: NodeJS.Timeout | undefined;
  #isClosed = false;

  /** `onDue` runs when it has something for the next round. */
  constructor(budgets: OutboxBudgets, client: BrokerClient, userId: string | undefined, onDue: () => void) {
    this.#budgets = budgets;
    this.#budget = budgets.flowing;
    this.#client = client;
    this.#userId = userId;
    this.#onDue = onDue;
  }

  get isEmpty(): boolean {
    return this.#messages.length === 0;
  }

  /** Whether it waits for room in a queue, or in Redis. */
  get isBlocked(): boolean {
    return this.#refusals > 0;
  }

  add(frame: MessageFrame): void {
    if (this.#isClosed) return;
    const message = toOutgoing(frame);
    this.#messages.push(message);
    this.#count(sizeOf(message));
    this.#checkBudget();
    if (!this.#retry) this.#onDue();
  }

  /** Its part of the next round: at least one message, and after a refusal only one. */
  take(maxLength: number): Pick<Operation, "runs" | "offers"> | undefined {
    if (this.isEmpty || this.#retry) return undefined;
    if (maxLength <= 0) return void this.#onDue();
    if (this.#fitting > 0) return { runs: this.#runs(this.#fitting, maxLength, (payload) => payload) };
    return { offers: this.#runs(this.isBlocked ? 1 : Infinity, maxLength, ({ length }) => length) };
  }

  /** The first `count` of those in the round were stored. */
  stored(count: number): void {
    const wereAll = count === this.#inFlight;
    this.#fitting = wereAll ? this.#fitting - count : 0;
    this.#drop(count);
    this.#endRound(!wereAll);
  }

  /** The first `count` of those that it offered would fit. */
  offered(count: number): void {
    // Room for the one that follows a refusal says nothing of the rest.
    this.#fitting = count === this.#inFlight && !this.isBlocked ? Infinity : count;
    this.#endRound(count === 0);
  }

  /** Its client has gone. What waits is dropped if its sender has a copy or has been told, or if too much is held. */
  close(drops: boolean): void {
    this.#isClosed = true;
    if (drops) return this.#clear();
    this.#chooseBudget();
    this.#checkBudget();
  }

  #endRound(wasRefused: boolean): void {
    this.#inFlight = 0;
    if (this.isEmpty) this.#fitting = Infinity;
    this.#refusals = wasRefused && !this.isEmpty ? this.#refusals + 1 : 0;
    this.#chooseBudget();
    if (this.isEmpty) return this.#client.setPaused(false);
    if (!wasRefused) return this.#onDue();
    const retry = (): void => {
      this.#retry = undefined;
      this.#onDue();
    };
    this.#retry = setTimeout(retry, Math.min(RETRY_MS * 2 ** (this.#refusals - 1), MAX_RETRY_MS)).unref();
  }

  #runs<Item>(maxCount: number, maxLength: number, itemOf: (payload: string) => Item): Run<Item>[] {
    const runs: Run<Item>[] = [];
    let length = 0;
    while (length < maxLength && this.#inFlight < Math.min(maxCount, this.#messages.length)) {
      const next = this.#messages.at(this.#inFlight++) as Outgoing;
      const { addresses, payload } = next;
      const run = runs.at(-1);
      if (run && addresses.length === 1 && run[0].length === 1 && run[0][0] === addresses[0])
        run[1].push(itemOf(payload));
      else runs.push([addresses, [itemOf(payload)]]);
      length += sizeOf(next) * Math.max(addresses.length, 1);
    }
    return runs;
  }

  #chooseBudget(): void {
    const { flowing, blocked, departed } = this.#budgets;
    const budget = this.#fitting === Infinity ? flowing : this.#isClosed ? departed : blocked;
    // What was kept when its sender left is not put to the test again.
    if (budget === this.#budget || this.#budget === departed) return;
    this.#budget.add(this.#userId, -this.#length);
    budget.add(this.#userId, this.#length);
    this.#budget = budget;
    this.#checkBudget();
  }

  #checkBudget(): void {
    if (this.isEmpty || !this.#budget.isSpentFor(this.#userId)) return;
    if (!this.#isClosed) return this.#client.setPaused(true);
    this.#budgets.warn(droppedWarning(this.#messages.length, this.#userId));
    this.#clear();
  }

  #clear(): void {
    clearTimeout(this.#retry);
    this.#drop(Infinity);
  }

  #drop(count: number): void {
    let length = 0;
    for (let left = count, message; left > 0 && (message = this.#messages.shift()); left--)
      length += sizeOf(message);
    this.#count(-length);
  }

  #count(length: number): void {
    this.#length += length;
    this.#budget.add(this.#userId, length);
  }
}
