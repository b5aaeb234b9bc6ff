import { randomBytes } from "node:crypto";
import { TidewireError } from "@tidewire/transport";
import { Fifo } from "@tidewire/transport/internal";
import { MIB } from "../../base/options.js";
import { type Entry, lengthOf, type Log, type LogReader, type Retention } from "../log.js";
import type { Connection, Listener } from "./connection.js";
import { LOG_SCRIPT, type LogInput, type LogOutput } from "./lua/log.js";
import { Pump } from "./pump.js";
import { listOf } from "./script.js";

/** However little the app wants kept, the log is also how entries reach nodes that are a little behind. */
const LEAST_KEPT = { maxCount: 100_000, maxBytes: 16 * MIB, maxAgeMs: 60_000 };
/** Several pulses, each of which renews the keys. */
const MIN_LIFE_MS = 4000;
const MAX_BATCH_LENGTH = MIB;
const MAX_BATCH_ENTRIES = 5000;
/** Of all that waits for its round. */
const MAX_WAITING_LENGTH = 16 * MIB;

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

interface Append extends Waiter {
  readonly entries: readonly Entry[];
  readonly length: number;
}

/** One log in Redis, and this node's place in it. */
export class RedisLog implements Log, Listener {
  readonly #connection: Connection;
  readonly #key: string;
  readonly #reader: LogReader;
  readonly #terms: Pick<
    LogInput,
    "skipsPast" | "maxCount" | "maxBytes" | "maxAgeMs" | "lifeMs" | "channel" | "node"
  >;
  readonly #pump = new Pump(() => this.#round());
  readonly #appends = new Fifo<Append>();
  #waitingLength = 0;
  #catchingUp: (Waiter & { promise: Promise<void> }) | undefined;
  /** How many announcements it has heard, and how many of them it has read up on. */
  readonly #announcements = { heard: 0, read: 0 };
  #epoch = "";
  #cursor = "";

  constructor(connection: Connection, name: string, reader: LogReader, retention: Retention | undefined) {
    const { maxCount, maxBytes, maxAgeMs } = retention ?? { ...LEAST_KEPT, maxAgeMs: Infinity };
    const finite = (limit: number): number => Math.min(limit, Number.MAX_SAFE_INTEGER);
    this.#connection = connection;
    this.#key = connection.keyOf(name);
    this.#reader = reader;
    this.#terms = {
      skipsPast: !retention,
      maxCount: finite(Math.max(maxCount, LEAST_KEPT.maxCount)),
      maxBytes: finite(Math.max(maxBytes, LEAST_KEPT.maxBytes)),
      maxAgeMs: Math.min(Math.max(maxAgeMs, LEAST_KEPT.maxAgeMs), connection.settings.retentionMs),
      lifeMs: Math.max(connection.settings.retentionMs, MIN_LIFE_MS),
      channel: connection.channel,
      node: connection.nodeId,
    };
    connection.listen(this.#key, this);
    if (!retention) connection.leadingLog = { key: this.#key, upToDate: () => this.#upToDate() };
  }

  get idle(): Promise<void> {
    return this.#pump.idle;
  }

  append(entries: readonly Entry[]): Promise<void> {
    const length = lengthOf(entries);
    if (this.#waitingLength > MAX_WAITING_LENGTH)
      return Promise.reject(new TidewireError("unreachable", "Redis is too far behind to take more"));
    this.#waitingLength += length;
    this.#pump.ask();
    return new Promise((resolve, reject) => this.#appends.push({ entries, length, resolve, reject }));
  }

  catchUp(): Promise<void> {
    this.#pump.ask();
    if (!this.#catchingUp) {
      let waiter!: Waiter;
      const promise = new Promise<void>((resolve, reject) => (waiter = { resolve, reject }));
      this.#catchingUp = { ...waiter, promise };
    }
    return this.#catchingUp.promise;
  }

  wake(node?: string): void {
    if (node === this.#connection.nodeId) return;
    this.#announcements.heard++;
    this.#pump.ask();
  }

  pulse(): void {
    this.#pump.ask();
  }

  /** It gives up at a failure, or one slot that is in trouble would stop all routes. */
  #upToDate(): Promise<void> | undefined {
    const { heard, read } = this.#announcements;
    return read < heard ? this.catchUp().catch(() => undefined) : undefined;
  }

  async #round(): Promise<void> {
    const { heard } = this.#announcements;
    const appends = this.#takeAppends();
    const catchingUp = this.#catchingUp;
    this.#catchingUp = undefined;
    if (this.#appends.length > 0) this.#pump.ask();
    let head: number | undefined;
    try {
      if (appends.length > 0) head = await this.#exchange(appends.flatMap(({ entries }) => entries));
      for (const { resolve } of appends) resolve();
    } catch (thrown) {
      for (const { reject } of appends) reject(thrown);
      // Stored now, they would be ahead of a second try of those.
      const refusal = new TidewireError("unreachable", (thrown as Error).message);
      while (this.#appends.length > 0) for (const { reject } of this.#takeAppends()) reject(refusal);
    }
    try {
      // Also after a refusal, since a Redis that is full can still be read.
      head ??= await this.#exchange([]);
      while (catchingUp && Number(this.#cursor) < head) head = Math.min(head, await this.#exchange([]));
      if (Number(this.#cursor) >= head) this.#announcements.read = heard;
      catchingUp?.resolve();
    } catch (thrown) {
      catchingUp?.reject(new TidewireError("unreachable", (thrown as Error).message));
    }
  }

  #takeAppends(): Append[] {
    const appends: Append[] = [];
    let [length, count] = [0, 0];
    for (
      let next;
      length < MAX_BATCH_LENGTH && count < MAX_BATCH_ENTRIES && (next = this.#appends.shift());
    ) {
      appends.push(next);
      length += next.length;
      count += next.entries.length;
    }
    this.#waitingLength -= length;
    return appends;
  }

  /** Returns the id of the latest entry. */
  async #exchange(own: Entry[]): Promise<number> {
    const input: LogInput = {
      ...this.#terms,
      epoch: this.#epoch,
      cursor: this.#cursor,
      batch: own.length > 0 ? JSON.stringify(own.flatMap(({ key, value }) => [key, value])) : undefined,
      count: own.length,
      newEpoch: randomBytes(6).toString("hex"),
    };
    const output = await this.#connection.run<LogOutput>(LOG_SCRIPT, this.#key, input, own.length > 0);
    const { epoch, restartAt, lost, batches, micros } = output;
    if (restartAt) {
      const why = lost ? "Redis has lost some of" : this.#epoch && "This node has fallen too far behind";
      if (why) this.#connection.reporter.error(`${why} ${this.#key}, so its clients get a gap`);
      [this.#epoch, this.#cursor] = [epoch, restartAt];
      this.#reader.restart({ epoch, origin: 0, id: Number(restartAt) });
    }
    for (const [lastId, json] of listOf<[string, string | false]>(batches)) {
      const entries = json ? readBatch(json) : own;
      const firstId = Number(lastId) - entries.length + 1;
      const ageMs = Math.max((Number(micros) - Number(lastId)) / 1000, 0);
      this.#cursor = lastId;
      for (const [index, entry] of entries.entries()) {
        const ready = this.#reader.take(entry, firstId + index, ageMs);
        if (ready instanceof Promise) await ready;
      }
    }
    if (this.#cursor !== output.head) this.#pump.ask();
    return Number(output.head);
  }
}

function readBatch(json: string): Entry[] {
  const texts = JSON.parse(json) as string[];
  return Array.from({ length: texts.length / 2 }, (_, index) => ({
    key: texts[index * 2] as string,
    value: texts[index * 2 + 1] as string,
  }));
}
