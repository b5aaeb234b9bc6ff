import type { Attempt, UrlSource } from "@tidewire/transport";
import { checkArgument, checkPositive, isRecord } from "@tidewire/transport/internal";
import { MechanismSelector } from "../following/mechanism-selector.js";
import type { ImportedMechanism, InUse, Mechanism } from "../following/mechanism.js";
import type { CoreOptions, LiveResourceOptions } from "./options.js";
import { type LiveResourceEvents, Resource } from "./resource.js";

/** By its shape, since it may come from another copy of this package, such as the CommonJS one. */
export const isImported = (value: unknown): value is ImportedMechanism =>
  isRecord(value) && typeof value.subscribe === "function";

/**
 * A REST object or collection that keeps itself up to date by the best of the given mechanisms that its server
 * offers. `T` is the object's value, or one item of the collection. The first data listener connects.
 */
export class CoreLiveResource<T = unknown> extends Resource<T, InUse, LiveResourceEvents<T>> {
  readonly #selector: MechanismSelector;

  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: CoreOptions<T>);
  /** Follows a collection from a changes link, with no initial request. If the link expires, it fails. */
  constructor(options: CoreOptions<T> & { updates: string | URL });
  constructor(source: UrlSource | CoreOptions<T>, options: CoreOptions<T> = {}) {
    const url = isRecord(source) && !("href" in source) ? undefined : (source as UrlSource);
    if (url === undefined && source) options = source as CoreOptions<T>;
    const mechanisms = new.target.readMechanisms(options);
    const { pollIntervalMs } = options;
    if (pollIntervalMs !== undefined) checkPositive("pollIntervalMs", pollIntervalMs);
    super(url, options);
    this.#selector = new MechanismSelector(this.reader, mechanisms, pollIntervalMs);
  }

  /** @internal Checks the `mechanisms` option, and returns a list of its own. */
  protected static readMechanisms({
    mechanisms = [],
    pollIntervalMs,
  }: LiveResourceOptions): ImportedMechanism[] {
    checkArgument(
      Array.isArray(mechanisms) && mechanisms.every(isImported),
      "mechanisms must be a list of values imported from the core entry, such as [wait], not of names",
    );
    checkArgument(
      mechanisms.length > 0 || pollIntervalMs !== undefined,
      "The core entry has no mechanism built in: import one and pass mechanisms: [wait], or set pollIntervalMs",
    );
    return [...mechanisms];
  }

  /** The mechanism in use, or `poll` under `pollIntervalMs`. Undefined unless open. */
  get mechanism(): Mechanism | "poll" | undefined {
    return this.connection.link?.();
  }

  /** @internal */
  protected override credentialsChanged(): void {
    super.credentialsChanged();
    this.#selector.credentialsChanged();
  }

  protected openLink(attempt: Attempt): Promise<InUse> {
    return this.#selector.open(attempt, this.synchronize(attempt));
  }
}
