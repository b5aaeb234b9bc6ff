import { createReadStream } from "node:fs";
import { codeOf, reasonOf } from "../base/failure.js";
import { readText } from "../input/lines.js";
import { readJson } from "../text/read-json.js";
import { AtomicFile } from "./atomic-file.js";

const VERSION = 1;
const MAX_BYTES = 1024 * 1024;
/** The address can have a secret in its path. */
const PRIVATE = 0o600;

/** Replay ids by channel. */
export type Cursors = Map<string, number>;

/** What an id belongs to. The query is left out, since tokens live there and change. */
const serverOf = (url: URL): string => url.origin.replace(/^ws/, "http") + url.pathname.replace(/\/$/, "");

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function parse(text: string, server: string): Cursors {
  // The client itself rounds an id past 2^53, and always downwards.
  const content = readJson(text, Number);
  const { version, url, cursors } = isRecord(content) ? content : ({} as Record<string, unknown>);
  if (typeof version === "number" && version > VERSION)
    throw new Error(`it has format version ${version}, which needs a newer tidewire`);
  if (version !== VERSION || typeof url !== "string" || !isRecord(cursors))
    throw new Error('it lacks the "version", "url" and "cursors" of a cursor file');
  if (url !== server)
    throw new Error('its "url" is that of another server, whose ids would mean nothing here');
  for (const [channel, id] of Object.entries(cursors)) {
    if (!/^\/\S/.test(channel)) throw new Error(`"${channel}" is not a channel`);
    if (!Number.isInteger(id) || (id as number) < -2)
      throw new Error(`its cursor for ${channel} is not a replay id`);
  }
  return new Map(Object.entries(cursors as Record<string, number>));
}

/** `--cursor-file`. Channels that this run does not follow keep their cursors. */
export class CursorFile {
  readonly #path: string;
  readonly #server: string;
  #latest: Promise<void> = Promise.resolve();
  /** What the next write will hold, if one is waiting for its turn. */
  #waiting: Cursors | undefined;

  constructor(path: string, url: URL) {
    this.#path = path;
    this.#server = serverOf(url);
  }

  /** Also proves that it can be written. A missing or empty file has no cursors. */
  async load(): Promise<Cursors> {
    let cursors: Cursors = new Map();
    try {
      const text = await readText(createReadStream(this.#path), MAX_BYTES);
      if (text) cursors = parse(text, this.#server);
    } catch (cause) {
      if (codeOf(cause) !== "ENOENT") {
        const remedy = "It was left as it is; repair it, or name another file";
        throw new Error(`Cannot use the cursor file ${this.#path}: ${reasonOf(cause)}. ${remedy}`, { cause });
      }
    }
    await this.#withFile(async () => undefined);
    return cursors;
  }

  /** One write runs at a time, and the saves that come meanwhile share the next. */
  save(cursors: Cursors): Promise<void> {
    const isQueued = this.#waiting !== undefined;
    this.#waiting = cursors;
    if (!isQueued) this.#latest = this.#latest.catch(() => undefined).then(() => this.#write());
    return this.#latest;
  }

  /** Rejects if the last write failed. */
  saved(): Promise<void> {
    return this.#latest;
  }

  #write(): Promise<void> {
    const content = { version: VERSION, url: this.#server, cursors: Object.fromEntries(this.#waiting ?? []) };
    this.#waiting = undefined;
    return this.#withFile(async (file) => {
      await file.append(`${JSON.stringify(content, null, 2)}\n`);
      await file.commit();
    });
  }

  async #withFile(work: (file: AtomicFile) => Promise<void>): Promise<void> {
    try {
      const file = await AtomicFile.create(this.#path, PRIVATE);
      await work(file).finally(() => file.discard());
    } catch (cause) {
      throw new Error(`Cannot write the cursor file ${this.#path}: ${reasonOf(cause)}`, { cause });
    }
  }
}
