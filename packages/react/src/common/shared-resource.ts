import { LiveResource } from "@tidewire/liveresource-client";
import type { ConnectionState, TidewireError, UrlSource } from "@tidewire/transport";
import type { Wish } from "./resource-key.js";

/** A resource at one moment. It is never changed. */
export interface ResourceSnapshot<T> {
  /** The object. Undefined before it arrives and once it is removed. */
  readonly value: T | undefined;
  /** The collection by id. It is a new map only when an item has changed. */
  readonly items: ReadonlyMap<string, T>;
  readonly state: ConnectionState;
  /** The latest error, until the resource is next `open`. */
  readonly error: TidewireError | undefined;
}

/** A resource, and those who watch it. */
export interface SharedResource {
  readonly resource: LiveResource;
  /** Each is told of a new snapshot, and gives its latest wish. */
  readonly watchers: Map<() => Wish, () => void>;
  /** The first watcher's, or with none left, the last known. */
  wish(): Wish;
  /** The wish that it was opened with, whose credentials its content may still be from. */
  readonly origin: Wish;
  get(): ResourceSnapshot<unknown>;
}

/** A burst is over after this much quiet. Timers, unlike animation frames, run in a hidden tab. */
const QUIET_MS = 25;
/** One that never pauses is shown this often. */
const MAX_DELAY_MS = 250;

export const IDLE: ResourceSnapshot<never> = {
  value: undefined,
  items: /* @__PURE__ */ new Map<string, never>(),
  state: "idle",
  error: undefined,
};

/** Connects. Throws `invalid-argument` for a bad address or option. */
export function openResource(first: () => Wish): SharedResource {
  const watchers: SharedResource["watchers"] = new Map();
  const wish = (): Wish => {
    [first = first] = watchers.keys();
    return first();
  };
  const origin = wish();
  const { url, headers, ...options } = origin;
  // Functions are those of the latest render. Plain headers are copied, since Vue apps change objects in place.
  const resource = new LiveResource(
    typeof url === "function" ? () => (wish().url as typeof url)() : (url as UrlSource),
    {
      ...options,
      headers:
        typeof headers === "function"
          ? () => (wish().headers as typeof headers)()
          : headers &&
            (Symbol.iterator in headers ? [...(headers as Iterable<[string, string]>)] : { ...headers }),
    },
  );
  let snapshot: ResourceSnapshot<unknown> = IDLE;
  let items: ReadonlyMap<string, unknown> | undefined = IDLE.items;
  let error: TidewireError | undefined;
  let quiet: ReturnType<typeof setTimeout> | undefined;
  let overdue: typeof quiet;

  const show = (): void => {
    clearTimeout(quiet);
    clearTimeout(overdue);
    overdue = undefined;
    snapshot = {
      value: resource.value,
      items: (items ??= new Map(resource.items)),
      state: resource.state,
      error,
    };
    for (const onChange of watchers.values()) onChange();
  };
  const changed = (): void => {
    clearTimeout(quiet);
    quiet = setTimeout(show, QUIET_MS);
    overdue ??= setTimeout(show, MAX_DELAY_MS);
  };

  resource
    .on("state", (state) => {
      if (state === "open") error = undefined;
      changed();
    })
    .on("error", (reported) => {
      error = reported;
      changed();
    })
    .on("value", changed);
  for (const name of ["child-added", "child-changed", "child-removed", "removed"] as const)
    resource.on(name, () => {
      items = undefined;
      changed();
    });
  show();
  return { resource, watchers, wish, origin, get: () => snapshot };
}
