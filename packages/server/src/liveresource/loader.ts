import { stringifyJson } from "@tidewire/transport";
import { isRecord } from "@tidewire/transport/internal";
import { all } from "../base/eventually.js";
import { findUnreadable, MAX_READABLE_BYTES } from "../base/json-text.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import { quote } from "../base/reporter.js";
import type { Core } from "../core/core.js";
import { HOOK_FAILED, orFailed, Permissions, readVerdict, type Verdict } from "../core/hooks.js";
import { checkNotRevoked } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import { HttpError } from "../io/http-error.js";
import type { RouteContext } from "./context.js";
import type { LiveResourceSettings } from "./options.js";

/** How many of a collection's items `authorize` is asked about at once. */
const ITEMS_AT_ONCE = 100;

/** A multiplexed reply puts two `levels` around a resource, and a page of changes a third around an item. */
function toReadableJson(value: unknown, levels: number): string {
  const json = stringifyJson(value);
  const fault = findUnreadable(json, levels, MAX_READABLE_BYTES);
  if (fault) throw new RangeError(`No client could read its result. ${fault}`);
  return json;
}

function idOf(item: unknown): string {
  const id = isRecord(item) ? item.id : undefined;
  // What the client will see, as of a database's own kind of id.
  const shown: unknown =
    isRecord(id) && typeof id.toJSON === "function" ? (id.toJSON as () => unknown)() : id;
  if ((typeof shown === "string" && shown !== "") || Number.isSafeInteger(shown)) return String(shown);
  throw new TypeError("Each item of a collection must be an object whose id is a string or a whole number");
}

function readItems(result: unknown): Map<string, unknown> | undefined {
  if (result === undefined || result === null) return undefined;
  if (typeof result !== "object" || !(Symbol.iterator in result))
    throw new TypeError("For a path that ends in a slash it must return a list of items, or nothing");
  return new Map(Array.from(result as Iterable<unknown>, (item) => [idOf(item), item]));
}

/** Gets one user's view of the app's data, from `authorize` and `load`. It rejects with an HttpError. */
export class Loader {
  readonly #core: Core;
  readonly #permissions: Permissions;
  readonly #load: LiveResourceSettings["load"];

  constructor(core: Core, { load, authorize }: LiveResourceSettings) {
    this.#core = core;
    this.#permissions = new Permissions(core.hooks, authorize);
    this.#load = load;
  }

  async check(path: string, caller: Caller): Promise<void> {
    if (!isAllowed(await this.#permissions.ask(caller, "subscribe", path)))
      throw new HttpError(403, "Forbidden");
  }

  /** As JSON. */
  object(path: string, caller: Caller): Promise<string | undefined> {
    return this.#run(path, caller, (result) =>
      result === undefined || result === null ? undefined : toReadableJson(result, 2),
    );
  }

  /** The items by id, in the app's order. */
  async collection(path: string, caller: Caller): Promise<Map<string, unknown>> {
    const items = await this.#run(path, caller, readItems);
    if (!items) throw new HttpError(404, "There is no such collection");
    return items;
  }

  /** Those of a collection's items that the user may subscribe to by name. */
  async allowed(path: string, caller: Caller, ids: string[]): Promise<string[]> {
    if (this.#permissions.allowsAll) return ids;
    const allowed: string[] = [];
    for (let start = 0; start < ids.length; start += ITEMS_AT_ONCE) {
      const some = ids.slice(start, start + ITEMS_AT_ONCE);
      const verdicts = await all(
        some.map((id) => this.#permissions.ask(caller, "subscribe", path + encodeURIComponent(id))),
      );
      allowed.push(...some.filter((_, index) => isAllowed(verdicts[index] as Verdict)));
    }
    return allowed;
  }

  /** One of the items that `load` gave, or a list of them, as JSON. A value that JSON would spoil is its fault. */
  serialize(path: string, caller: Caller, value: unknown): string {
    try {
      return toReadableJson(value, Array.isArray(value) ? 2 : 3);
    } catch (thrown) {
      this.#core.reporter.failure(describe(path), thrown, caller);
      throw new HttpError(500, INTERNAL_ERROR);
    }
  }

  async #run<T>(path: string, caller: Caller, read: (result: unknown) => T): Promise<T> {
    checkNotRevoked(caller);
    const hook = (): unknown => this.#load(path, { user: caller.user });
    const result = await this.#core.hooks.run(() => describe(path), caller, hook, read);
    if (result === HOOK_FAILED) throw new HttpError(500, INTERNAL_ERROR);
    return result;
  }
}

/** Asks `allowCallback`. Undefined if the app has none. */
export function callbackCheck(core: Core, settings: LiveResourceSettings): RouteContext["checkCallback"] {
  const { allowCallback } = settings;
  if (!allowCallback) return undefined;
  return async (url, caller) => {
    const hook = (): unknown => allowCallback(new URL(url), { user: caller.user });
    const verdict = orFailed(await core.hooks.run(() => "allowCallback", caller, hook, readVerdict));
    if (!isAllowed(verdict)) throw new HttpError(403, "Webhooks may not go to that address");
  };
}

const describe = (path: string): string => `load, for ${quote(path)},`;

function isAllowed(verdict: Verdict): boolean {
  if (verdict === "failed") throw new HttpError(500, INTERNAL_ERROR);
  return verdict === "allowed";
}
