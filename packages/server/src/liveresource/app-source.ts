import type { Core, Runtime } from "../core/core.js";
import type { Caller } from "../core/user.js";
import type { IdLookup, IdSets } from "../store/store.js";
import type { Address } from "./address.js";
import { type Change, ChangeLog } from "./change-log.js";
import { Loader } from "./loader.js";
import type { LiveResourceSettings } from "./options.js";
import {
  DEFAULT_PAGE_ITEMS,
  type Listing,
  type Page,
  PAGE_CHARACTERS,
  type Source,
  type Version,
} from "./source.js";

/** How far one user's copy of a collection has got. */
interface Checkpoint {
  /** The place in the log of changes. */
  readonly epoch: string;
  readonly position: number;
  /** That of the user's set of known ids, which makes it nobody else's checkpoint. */
  readonly token: string;
  /** When the login under which the whole collection was last read runs out. */
  readonly reviewAt: number;
}

function writeCheckpoint({ epoch, position, token, reviewAt }: Checkpoint): string {
  return `${epoch}-${position}-${token}-${Number.isSafeInteger(Math.floor(reviewAt)) ? Math.floor(reviewAt) : ""}`;
}

function readCheckpoint(text: string): Checkpoint | undefined {
  const [, epoch, position, token, reviewAt] = /^(\w+)-(\d+)-(\w+)-(\d*)$/.exec(text) ?? [];
  if (!epoch || !token) return undefined;
  return { epoch, position: Number(position), token, reviewAt: reviewAt ? Number(reviewAt) : Infinity };
}

interface Changes {
  readonly page: Change[];
  /** The first that is not on it. */
  readonly rest: Change | undefined;
}

/** The first change of each item, as many as a page holds. Undefined if the whole collection has changed. */
function firstOfEach(changes: Iterable<Change>, max: number): Changes | undefined {
  const page = new Map<string, Change>();
  for (const change of changes) {
    if (!change.item) return undefined;
    if (page.has(change.item)) continue;
    if (page.size >= max) return { page: [...page.values()], rest: change };
    page.set(change.item, change);
  }
  return { page: [...page.values()], rest: undefined };
}

/**
 * The app's own data. An ETag is a hash of what the user got, and a checkpoint a place in the log of changed paths,
 * so both mean the same on every node. A position is always taken before `load` runs: a change can then be sent
 * twice, but never passed over.
 *
 * An item that changed and is not in a user's listing may be deleted, or somebody else's. The store has the ids that
 * each user was given, so that only those are reported as deleted, and no other id is revealed.
 */
export class AppSource implements Source {
  readonly log: ChangeLog;
  readonly #loader: Loader;
  readonly #knownIds: IdSets;
  readonly #runtime: Runtime;

  constructor(core: Core, path: string, settings: LiveResourceSettings) {
    this.log = new ChangeLog(core.storage, `liveresource:${path}`, settings.maxHistory);
    this.#runtime = core.runtime;
    this.#loader = new Loader(core, settings);
    this.#knownIds = core.storage.idSets(`liveresource:${path}`, settings.maxKnownIds);
  }

  async object({ path }: Address, caller: Caller): Promise<Version | undefined> {
    await this.#loader.check(path, caller);
    const json = await this.#loader.object(path, caller);
    if (json === undefined) return undefined;
    const hash = await this.#runtime.sha256(json);
    return { json, etag: `"${hash.slice(0, 22).replaceAll("+", "-").replaceAll("/", "_")}"` };
  }

  async list({ path, offset, max = Infinity }: Address, caller: Caller): Promise<Listing> {
    const place = await this.#now(path, caller);
    const items = await this.#loader.collection(path, caller);
    const allowed = await this.#loader.allowed(path, caller, [...items.keys()]);
    const ids = allowed.slice(offset, offset + max);
    const listed = ids.map((id) => items.get(id));
    const json = this.#loader.serialize(path, caller, listed);
    const { token } = await this.#note(path, caller, ids, []);
    return { json, more: offset + max < allowed.length, checkpoint: writeCheckpoint({ ...place, token }) };
  }

  async checkpoint({ path }: Address, caller: Caller): Promise<string> {
    const place = await this.#now(path, caller);
    const { token } = await this.#note(path, caller, [], []);
    return writeCheckpoint({ ...place, token });
  }

  async changes(
    { path, max = DEFAULT_PAGE_ITEMS }: Address,
    after: string,
    caller: Caller,
  ): Promise<Page | undefined> {
    const { log } = this;
    const from = readCheckpoint(after);
    await this.#loader.check(path, caller);
    if (!from) return undefined;
    // It may have come from a node that is ahead of us.
    if (from.epoch !== log.epoch || from.position > log.head) await log.catchUp();
    const changes = from.epoch === log.epoch ? log.after(path, from.position) : undefined;
    if (!changes) return undefined;
    const to = { ...from, position: log.head };
    const mayHaveNewRights = from.reviewAt <= Date.now() || log.hasUserChanged(caller.userId, from.position);
    const some = mayHaveNewRights ? undefined : firstOfEach(changes, max);
    return some
      ? this.#someItems(path, caller, to, some)
      : this.#allItems(path, caller, { ...to, reviewAt: caller.expiresAt });
  }

  watch(address: Address, watcher: () => void, { userId }: Caller): () => void {
    return this.log.watch(address, userId, watcher);
  }

  disconnect(userId: string): void {
    this.log.recordUser(userId);
  }

  close(): void {
    this.log.close();
  }

  async #someItems(
    path: string,
    caller: Caller,
    to: Checkpoint,
    { page, rest }: Changes,
  ): Promise<Page | undefined> {
    const ids = page.map(({ item }) => item);
    const states = await this.#statesOf(path, caller, to, ids);
    if (!states) return undefined;
    const members: string[] = [];
    let characters = 0;
    const unsent = page.find(({ item }) => {
      if (characters >= PAGE_CHARACTERS) return true;
      if (!states.has(item)) return false;
      const json = this.#loader.serialize(path, caller, states.get(item));
      // A large one may be all that a client can read at once.
      if (members.length > 0 && characters + json.length > PAGE_CHARACTERS * 1.5) return true;
      members.push(json);
      characters += json.length;
      return false;
    });
    const end = unsent ?? rest;
    const next = writeCheckpoint(end ? { ...to, position: end.previous } : to);
    return { json: `[${members.join()}]`, count: members.length, next, more: !!end };
  }

  async #allItems(path: string, caller: Caller, to: Checkpoint): Promise<Page | undefined> {
    const states = await this.#statesOf(path, caller, to, "all");
    if (!states) return undefined;
    const json = this.#loader.serialize(path, caller, [...states.values()]);
    return { json, count: states.size, next: writeCheckpoint(to), more: false };
  }

  /** What the user should now have for these ids. Undefined if the store no longer has what the checkpoint rests on. */
  async #statesOf(
    path: string,
    caller: Caller,
    { token }: Checkpoint,
    ids: string[] | "all",
  ): Promise<Map<string, unknown> | undefined> {
    const items = ids.length > 0 ? await this.#loader.collection(path, caller) : new Map<string, unknown>();
    const listed = ids === "all" ? [...items.keys()] : ids.filter((id) => items.has(id));
    const present = await this.#loader.allowed(path, caller, listed);
    const noted = await this.#note(path, caller, present, ids);
    if (noted.token !== token) return undefined;
    const states = new Map(present.map((id) => [id, items.get(id)]));
    for (const id of noted.known) if (!states.has(id)) states.set(id, { id, deleted: true });
    return states;
  }

  async #now(path: string, caller: Caller): Promise<Omit<Checkpoint, "token">> {
    await this.#loader.check(path, caller);
    await this.log.catchUp();
    return { epoch: this.log.epoch, position: this.log.head, reviewAt: caller.expiresAt };
  }

  async #note(path: string, { userId }: Caller, added: string[], asked: string[] | "all"): Promise<IdLookup> {
    return this.#knownIds.update(`${path} ${userId}`, added, asked);
  }
}
