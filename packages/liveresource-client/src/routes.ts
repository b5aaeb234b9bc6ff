import { TidewireError } from "@tidewire/transport";
import { nameAt, resolve } from "./links.js";

/** Finds who a multiplexed message is for, however the server spells the URI that it was given. */
export class Routes<Target> {
  /** By the name that the server was given. */
  readonly byName = new Map<string, Target>();
  readonly #byPath = new Map<string, Set<Target>>();
  readonly #endpoint: URL;

  constructor(endpoint: URL) {
    this.#endpoint = endpoint;
  }

  add(name: string, target: Target): Target {
    const path = pathOf(name);
    this.byName.set(name, target);
    this.#byPath.set(path, (this.#byPath.get(path) ?? new Set<Target>()).add(target));
    return target;
  }

  delete(name: string): void {
    const path = pathOf(name);
    const targets = this.#byPath.get(path);
    targets?.delete(this.byName.get(name) as Target);
    if (!targets?.size) this.#byPath.delete(path);
    this.byName.delete(name);
  }

  find(uri: unknown): Iterable<Target> {
    if (typeof uri !== "string") throw new TidewireError("protocol", "A multiplexed event has no uri");
    let target = this.byName.get(uri);
    if (target) return [target];
    const url = resolve(uri, this.#endpoint);
    const name = url ? nameAt(this.#endpoint, url) : uri;
    target = this.byName.get(name);
    // Some servers leave the query out.
    return target ? [target] : (this.#byPath.get(name) ?? []);
  }
}

const pathOf = (name: string): string => name.replace(/\?.*/, "");
