import { LiveResource } from "@tidewire/liveresource-client";
import type { ConnectionState, TidewireError, UrlSource } from "@tidewire/transport";
import type { ResourceRequest } from "./request.js";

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
  /** Each is told of a new snapshot, and gives its latest request. */
  readonly watchers: Map<() => ResourceRequest, () => void>;
  /** The first watcher's, or with none left, the last known. */
  request(): ResourceRequest;
  /** The request that it was opened with, whose credentials its content may still be from. */
  readonly origin: ResourceRequest;
  get(): ResourceSnapshot<unknown>;
  /** Whether the snapshot has the server's answer, which may be that there is nothing. */
  isLoaded(): boolean;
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
export function openResource(first: () => ResourceRequest): SharedResource {
  const watchers: SharedResource["watchers"] = new Map();
  const request = (): ResourceRequest => {
    [first = first] = watchers.keys();
    return first();
  };
  const origin = request();
  const { url, headers, ...options } = origin;
  // Functions are those of the latest render.
  const resource = new LiveResource(
    typeof url === "function" ? () => (request().url as typeof url)() : (url as UrlSource),
    {
      ...options,
      headers: typeof headers === "function" ? () => (request().headers as typeof headers)() : headers,
    },
  );
  let snapshot: ResourceSnapshot<unknown> = IDLE;
  let items: ReadonlyMap<string, unknown> | undefined = IDLE.items;
  let error: TidewireError | undefined;
  let isLoaded = false;
  let isLoadShown = false;
  let quiet: ReturnType<typeof setTimeout> | undefined;
  let overdue: typeof quiet;

  const show = (): void => {
    clearTimeout(quiet);
    clearTimeout(overdue);
    overdue = undefined;
    isLoadShown = isLoaded;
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
      isLoaded ||= state === "open";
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
      isLoaded ||= name === "removed";
      changed();
    });
  show();
  return { resource, watchers, request, origin, get: () => snapshot, isLoaded: () => isLoadShown };
}
