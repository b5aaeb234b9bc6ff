import { findPostingFault } from "@tidewire/backplane-client/internal";
import { encodeUtf8, Stopwatch, utf8Length } from "@tidewire/transport/internal";
import { fromBase64, fromOctets, toOctets } from "../base/bytes.js";
import type { Eventually } from "../base/eventually.js";
import { countContainers, findUnreadable, MAX_READABLE_CONTAINERS, partsOf } from "../base/json-text.js";
import type { RequestHead } from "../io/exchange.js";
import { HttpError } from "../io/http-error.js";
import { parseJsonInput } from "../io/input.js";
import type { Entry, Log, LogReader, Position } from "../store/log.js";
import { RetainedLog, type RetainedLogOptions } from "../store/retained-log.js";
import type { Storage } from "../store/store.js";
import type { BackplaneSettings, Login } from "./options.js";

/** A frame as it will be sent. */
interface StoredFrame {
  /** Its id in the log, and the one that clients see. */
  readonly id: number;
  readonly publicId: string;
  /** One character for each byte of its UTF-8. As text, one character beyond Latin-1 would double its memory. */
  readonly octets: string;
  /** How many objects and arrays it holds. */
  readonly containers: number;
}

/** The latest frames of a bus or a channel. */
type FrameWindow = RetainedLog<StoredFrame>;

interface Channel {
  window: FrameWindow;
  lastId: number;
  sincePost: Stopwatch;
  /** What is left of `channelExpiryMs` when that starts. */
  lifeMs: number;
}

/** What a channel costs beside its frames, so that a flood of tiny channels is bounded too. */
const CHANNEL_OVERHEAD_BYTES = 512;

const costOf = ({ totals: [bytes = 0] }: FrameWindow): number => bytes + CHANNEL_OVERHEAD_BYTES;

/** This node's copy of one bus. Channels expire when next looked at, so there are no timers. */
export class Bus implements LogReader {
  readonly #login: Uint8Array;
  readonly #settings: BackplaneSettings;
  readonly #log: Log;
  readonly #window: FrameWindow;
  readonly #channelLimits: RetainedLogOptions<StoredFrame>;
  /** In the order of their last posts. */
  readonly #channels = new Map<string, Channel>();
  #epoch = "";
  #lastId = 0;
  /** We have read nothing of the log up to here. */
  #startedAt = 0;
  /** The last id of any channel that has expired. */
  #expiredUpTo = 0;
  #storedBytes = 0;

  constructor(settings: BackplaneSettings, login: Login, storage: Storage, logName: string) {
    this.#login = encodeUtf8(`${login.username}:${login.password}`);
    this.#settings = settings;
    const weights = [
      { max: settings.maxWindowBytes, of: ({ octets }: StoredFrame) => octets.length },
      // What a client can parse in one reply.
      { max: MAX_READABLE_CONTAINERS, of: ({ containers }: StoredFrame) => containers },
    ];
    this.#window = new RetainedLog({ maxCount: settings.busWindow, weights });
    this.#channelLimits = { maxCount: settings.channelWindow, weights };
    const { maxStoredBytes: maxBytes, channelExpiryMs: maxAgeMs } = settings;
    this.#log = storage.log(logName, this, { maxCount: Infinity, maxBytes, maxAgeMs });
  }

  get channelCount(): number {
    this.#expire();
    return this.#channels.size;
  }

  /** Throws a 401 unless the request carries the bus's login, in UTF-8. */
  checkLogin({ headers }: RequestHead): void {
    const given = fromBase64(/^Basic +(\S+)$/i.exec(headers.authorization ?? "")?.[1] ?? "");
    const expected = this.#login;
    // Every byte is compared, so that the time taken does not tell how many were right.
    const compare = (difference: number, byte: number, at: number): number =>
      difference | (byte ^ (expected[at % expected.length] as number));
    if (given.reduce(compare, given.length ^ expected.length) === 0) return;
    throw new HttpError(401, "This needs the bus's username and password", {
      "www-authenticate": 'Basic realm="Backplane", charset="UTF-8"',
    });
  }

  /** A read of a channel, or with no name, of the whole bus. `position` is the epoch, the latest id, and the floor. */
  async read(
    name: string | undefined,
    since: string | null,
  ): Promise<{ json: Uint8Array; position: string }> {
    // `since` may have come from a node that is ahead of us.
    await this.#log.catchUp();
    this.#expire();
    const window = name === undefined ? this.#window : this.#channels.get(name)?.window;
    const floor = Math.max(window?.floor ?? this.#expiredUpTo, this.#startedAt);
    // Not by the log's ids, since a window may hold frames of several epochs.
    const frames = window?.readAfter(({ publicId }) => publicId === since) ?? [];
    const json = fromOctets(`[${frames.map(({ octets }) => octets).join(",")}]`);
    return { json, position: `${this.#epoch} ${this.#lastId} ${floor}` };
  }

  /** Stores every message in `json` as it was written, or throws and stores none. */
  post(channelName: string, json: string, parse = parseJsonInput): Eventually<void> {
    const messages = parse(json);
    const { channelWindow, maxWindowBytes } = this.#settings;
    if (channelName === "new") throw new HttpError(400, 'The channel name "new" is reserved');
    if (!Array.isArray(messages)) throw new HttpError(400, "The body must be a JSON list of messages");
    // Accepting more than a window holds would lose messages that nobody had a chance to read.
    if (messages.length > channelWindow)
      throw new HttpError(413, `A post may hold ${channelWindow} messages`);
    if (countContainers(json) + messages.length > MAX_READABLE_CONTAINERS)
      throw new HttpError(413, `A post may hold ${MAX_READABLE_CONTAINERS} objects and arrays`);
    let bytes = 0;
    const entries = partsOf(json).map((value, index) => {
      // A reply is a list of frames.
      const fault = findPostingFault(messages[index]) ?? findUnreadable(value, 2, Infinity);
      if (fault) throw new HttpError(400, `Message ${index}: ${fault}`);
      const entry = { key: channelName, value };
      bytes += utf8Length(this.#frameOf(entry, this.#lastId + index + 1));
      if (bytes > maxWindowBytes)
        throw new HttpError(413, `A post may hold ${maxWindowBytes} bytes of frames`);
      return entry;
    });
    if (entries.length > 0) return this.#log.append(entries);
  }

  /** What is held stays, since its readers may not have fetched it yet. */
  restart({ epoch, id }: Position): void {
    this.#epoch = epoch;
    this.#lastId = this.#startedAt = id;
  }

  take(entry: Entry, id: number, ageMs: number): void {
    const octets = toOctets(encodeUtf8(this.#frameOf(entry, id)));
    const containers = countContainers(entry.value) + 1;
    const frame = { id, publicId: `${this.#epoch}-${id}`, octets, containers };
    this.#lastId = id;
    this.#expire();
    const window =
      this.#channels.get(entry.key)?.window ?? new RetainedLog(this.#channelLimits, this.#expiredUpTo);
    this.#remove(entry.key);
    window.add(frame);
    this.#window.add(frame);
    this.#storedBytes += costOf(window);
    const lifeMs = this.#settings.channelExpiryMs - ageMs;
    this.#channels.set(entry.key, { window, lastId: id, sincePost: new Stopwatch(), lifeMs });
    this.#expire();
  }

  clear(): void {
    for (const name of this.#channels.keys()) this.#remove(name);
    this.#window.restart(this.#expiredUpTo);
  }

  /** A channel's name needs no escaping. */
  #frameOf({ key, value }: Entry, id: number): string {
    return `{"id":"${this.#epoch}-${id}","channel_name":"${key}","message":${value}}`;
  }

  #expire(): void {
    for (const [name, { lastId, sincePost, lifeMs }] of this.#channels) {
      const crowded = this.#storedBytes > this.#settings.maxStoredBytes && this.#channels.size > 1;
      if (!crowded && sincePost.elapsedMs < lifeMs) return;
      this.#expiredUpTo = lastId;
      this.#remove(name);
    }
  }

  #remove(name: string): void {
    const channel = this.#channels.get(name);
    if (channel) this.#storedBytes -= costOf(channel.window);
    this.#channels.delete(name);
  }
}
