import { randomBytes } from "node:crypto";
import { TidewireError } from "@tidewire/transport";
import { Fifo } from "@tidewire/transport/internal";
import { MIB } from "../../base/options.js";
import { type Entry, lengthOf, type Log, type LogReader, type Retention } from "../log.js";
import { type RedisConnection, RedisResource } from "./connection.js";
import { listOf, Script } from "./script.js";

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
export class RedisLog extends RedisResource implements Log {
  readonly #reader: LogReader;
  /** The part of the script's input that is the same in every round. */
  readonly #constants: object;
  readonly #appends = new Fifo<Append>();
  readonly #catchUps: Waiter[] = [];
  #waitingLength = 0;
  /** How many announcements it has heard, and how many of them it has read up on. */
  readonly #announcements = { heard: 0, read: 0 };
  #epoch = "";
  #cursor = "";

  constructor(redis: RedisConnection, name: string, reader: LogReader, retention?: Retention) {
    super(redis, name);
    const { maxCount, maxBytes, maxAgeMs } = retention ?? { ...LEAST_KEPT, maxAgeMs: Infinity };
    const finite = (limit: number): number => Math.min(limit, Number.MAX_SAFE_INTEGER);
    this.#reader = reader;
    this.#constants = {
      // Whether a node that has read nothing starts at the end.
      skipsPast: !retention,
      maxCount: finite(Math.max(maxCount, LEAST_KEPT.maxCount)),
      maxBytes: finite(Math.max(maxBytes, LEAST_KEPT.maxBytes)),
      maxAgeMs: Math.min(Math.max(maxAgeMs, LEAST_KEPT.maxAgeMs), redis.settings.retentionMs),
      // How long the keys outlast the last node.
      lifeMs: Math.max(redis.settings.retentionMs, MIN_LIFE_MS),
      channel: redis.channel,
      node: redis.nodeId,
    };
    if (!retention) redis.leadingLog = { key: this.key, upToDate: () => this.#upToDate() };
  }

  append(entries: readonly Entry[]): Promise<void> {
    const length = lengthOf(entries);
    if (this.#waitingLength > MAX_WAITING_LENGTH)
      return Promise.reject(new TidewireError("unreachable", "Redis is too far behind to take more"));
    this.#waitingLength += length;
    this.requestRound();
    return new Promise((resolve, reject) => this.#appends.push({ entries, length, resolve, reject }));
  }

  catchUp(): Promise<void> {
    this.requestRound();
    return new Promise((resolve, reject) => this.#catchUps.push({ resolve, reject }));
  }

  wake(node?: string): void {
    if (node === this.redis.nodeId) return;
    this.#announcements.heard++;
    this.requestRound();
  }

  /** It gives up at a failure, or one slot that is in trouble would stop all routes. */
  #upToDate(): Promise<void> | undefined {
    const { heard, read } = this.#announcements;
    return read < heard ? this.catchUp().catch(() => undefined) : undefined;
  }

  protected async round(): Promise<void> {
    const { heard } = this.#announcements;
    const appends = this.#takeAppends();
    const catchUps = this.#catchUps.splice(0);
    if (this.#appends.length > 0) this.requestRound();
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
      while (catchUps[0] && Number(this.#cursor) < head) head = Math.min(head, await this.#exchange([]));
      if (Number(this.#cursor) >= head) this.#announcements.read = heard;
      for (const { resolve } of catchUps) resolve();
    } catch (thrown) {
      for (const { reject } of catchUps) reject(new TidewireError("unreachable", (thrown as Error).message));
    }
  }

  #takeAppends(): Append[] {
    const appends: Append[] = [];
    let [length, count] = [0, 0];
    while (length < MAX_BATCH_LENGTH && count < MAX_BATCH_ENTRIES && this.#appends.length > 0) {
      const next = this.#appends.shift() as Append;
      appends.push(next);
      length += next.length;
      count += next.entries.length;
    }
    this.#waitingLength -= length;
    return appends;
  }

  /** Returns the id of the latest entry. */
  async #exchange(own: Entry[]): Promise<number> {
    const input = {
      ...this.#constants,
      // How far this node has read. Empty at first.
      epoch: this.#epoch,
      cursor: this.#cursor,
      batch: own.length > 0 ? JSON.stringify(own.flatMap(({ key, value }) => [key, value])) : undefined,
      count: own.length,
      // Taken if the log must start afresh.
      newEpoch: randomBytes(6).toString("hex"),
    };
    const output = await this.redis.run<LogOutput>(LOG_SCRIPT, this.key, input, own.length > 0);
    const { epoch, restartAt, lost, batches, micros } = output;
    if (restartAt) {
      const why = lost ? "Redis has lost some of" : this.#epoch && "This node has fallen too far behind";
      if (why) this.redis.reporter.error(`${why} ${this.key}, so its clients get a gap`);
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
    if (this.#cursor !== output.head) this.requestRound();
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

interface LogOutput {
  epoch: string;
  /** Set if `batches` follow this id, and not the node's cursor. */
  restartAt?: string;
  /** Whether Redis had lost entries that the node had read. */
  lost?: boolean;
  /** Each with the id of its last entry. The node's own has no JSON, since the node has that. */
  batches: [lastId: string, json: string | false][] | object;
  head: string;
  micros: string;
}

/**
 * Appends a batch, and reads what the node lacks. `key` is a hash of epoch, head, floor, count, bytes and the oldest
 * batch's id and size, and `key:entries` a stream with one item for each batch.
 *
 * Ids are microseconds of Redis's clock, so none is used twice even if Redis returns to an older state. A node whose
 * cursor is not in the stream has then read what Redis no longer has, and starts a new epoch for all.
 *
 * It may stop at any call. So a batch is added before the hash counts it, and removed only after the hash has let it go.
 */
export const LOG_SCRIPT = new Script(`
local stream = key .. ':entries'
local meta = call('HMGET', key, 'epoch', 'head', 'floor', 'count', 'bytes', 'oldest', 'oldestCount', 'oldestBytes')
local epoch, head, floor, count, bytes = meta[1], tonumber(meta[2]), tonumber(meta[3]), tonumber(meta[4]), tonumber(meta[5])
-- Noted so that a full log need not read its oldest batch in every round. The sizes are 0 until it has been read.
local oldest, oldestCount, oldestBytes = tonumber(meta[6]) or 0, tonumber(meta[7]) or 0, tonumber(meta[8]) or 0
local cursor = tonumber(input.cursor)
local output = { batches = {}, micros = whole(micros) }
local isChanged, isNews = false, false
local streamLifeMs = call('PTTL', stream)

local function save()
  call('HSET', key, 'epoch', epoch, 'head', whole(head), 'floor', whole(floor), 'count', whole(count), 'bytes', whole(bytes),
    'oldest', whole(oldest), 'oldestCount', whole(oldestCount), 'oldestBytes', whole(oldestBytes))
end
local function idOf(item) return item and tonumber(item[1]:match('%d+')) end

-- For a node at the head, which is the usual case, one call finds both its cursor and whatever is past the head.
local hasRead = epoch == input.epoch and cursor > floor
local isAtHead = hasRead and cursor == head
local tail = hasRead and call('XRANGE', stream, input.cursor, isAtHead and '+' or input.cursor)
local isLost = not epoch or (count > 0 and streamLifeMs == -2) or (hasRead and idOf(table.remove(tail, 1)) ~= cursor)
if isLost then
  call('UNLINK', stream)
  head = math.max(micros, (head or 0) + 1, (cursor or 0) + 1)
  epoch, floor, count, bytes = input.newEpoch, head, 0, 0
  oldestCount, oldestBytes = 0, 0
  streamLifeMs, isNews = -2, true
  -- At once, or a new stream could pass for that of the old epoch.
  save()
end
-- A batch past the head is from a script that stopped before it had counted it.
for _, item in ipairs(isLost and {} or isAtHead and tail or call('XRANGE', stream, '(' .. meta[2], '+')) do
  head, count, bytes = idOf(item), count + item[2][2], bytes + #item[2][4]
  isChanged, isNews = true, true
end
output.lost = input.epoch ~= '' and epoch ~= input.epoch
if epoch ~= input.epoch or cursor < floor then
  cursor = input.epoch == '' and input.skipsPast and head or floor
  output.restartAt = whole(cursor)
end

local length = 0
while cursor < head and length < 1048576 and #output.batches < 1000 do
  local items = call('XRANGE', stream, whole(cursor + 1), '+', 'COUNT', length == 0 and 1 or 8)
  assert(#items > 0, 'entries are missing from ' .. stream)
  for _, item in ipairs(items) do
    local id = item[1]:match('%d+')
    output.batches[#output.batches + 1] = { id, item[2][4] }
    length, cursor = length + #item[2][4], tonumber(id)
  end
end

if input.batch then
  local isCaughtUp = cursor == head
  head = math.max(micros, head + 1) + input.count - 1
  call('XADD', stream, whole(head) .. '-0', 'count', input.count, 'json', input.batch)
  count, bytes, isChanged, isNews = count + input.count, bytes + #input.batch, true, true
  if isCaughtUp then
    output.batches[#output.batches + 1] = { whole(head), false }
    cursor = head
  end
end
output.head = whole(head)

local staleBefore, oldFloor = micros - input.maxAgeMs * 1000, floor
-- A batch stays while any of it is within the limits.
local function isOldestKept()
  return oldest >= staleBefore and count - oldestCount < input.maxCount and bytes - oldestBytes < input.maxBytes
end
for _ = 1, 100 do
  if count == 0 or isOldestKept() then break end
  local item = call('XRANGE', stream, whole(floor + 1), '+', 'COUNT', 1)[1]
  oldest, oldestCount, oldestBytes, isChanged = idOf(item), tonumber(item[2][2]), #item[2][4], true
  if isOldestKept() then break end
  floor, count, bytes = oldest, count - oldestCount, bytes - oldestBytes
  oldestCount, oldestBytes = 0, 0
end

if isChanged then save() end
if floor > oldFloor then
  if count == 0 then call('DEL', stream) else call('XTRIM', stream, 'MINID', whole(floor + 1)) end
end
-- Nodes keep the keys alive, so they go by themselves once the last has stopped.
local lifeMs = input.lifeMs
if call('PTTL', key) < lifeMs or (count > 0 and streamLifeMs < lifeMs) then
  call('PEXPIRE', key, whole(lifeMs * 1.5))
  call('PEXPIRE', stream, whole(lifeMs * 1.5))
end
if isNews then call('PUBLISH', input.channel, key .. '\\n' .. input.node) end
output.epoch = epoch
return cjson.encode(output)
`);
