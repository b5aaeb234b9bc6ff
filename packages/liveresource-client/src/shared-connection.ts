import type { Attempt } from "@tidewire/transport";
import { Connection, Endpoint, now } from "@tidewire/transport/internal";
import type { Settings } from "./options.js";
import type { Reader } from "./reader.js";
import type { Subscriber } from "./subscriber.js";

/** A multiplex protocol, running on one connection. */
export interface Multiplexer {
  /** Resolves once the subscriber will hear of changes. It is dropped again when its attempt ends. */
  add(subscriber: Subscriber): Promise<void>;
}

/** Starts a multiplexer at the attempt's address. `settings` are those of its first resource. */
export type OpenMultiplexer = (attempt: Attempt, settings: Settings) => Promise<Multiplexer>;

interface Shared {
  /** What must be identical for a resource to join. */
  identity: unknown[];
  connection: Connection<Multiplexer>;
  /** Never rejects: a failure ends each member, and one that reached a promise would count as reported. */
  opened: Promise<Multiplexer>;
  members: Set<Subscriber>;
  /** The attempts of members that are not subscribed yet, and so have a deadline running. */
  joining: Set<Attempt>;
  urlLength: number;
}

/** Some servers and proxies refuse longer addresses. */
const MAX_URL_LENGTH = 2000;

/** How long resources are kept apart after a message that could not be read. */
const SEPARATION_MS = 5 * 60_000;

/** Resources share only with those in the same lane. Most are in none. */
const lanes = /* @__PURE__ */ new WeakMap<Reader, { until: number }>();

/** Nothing says whose message was too large or garbled. Halving each time soon leaves that resource alone. */
function separate(members: Set<Subscriber>): void {
  const until = now() + SEPARATION_MS;
  const [even, odd] = [{ until }, { until }];
  [...members].forEach(({ reader }, index) => lanes.set(reader, index % 2 ? odd : even));
}

const running = /* @__PURE__ */ new Set<Shared>();

/**
 * Adds a subscriber to the connection that others with its credentials have to `url`, or opens one.
 * `urlLength` is what it adds to that connection's address; a full one is not joined.
 *
 * A shared connection is never retried. Its failure goes to each member, which has its own credentials to
 * refresh, changes to fetch and mechanisms to fall back on; the first one back opens the next.
 */
export async function share(
  subscriber: Subscriber,
  url: URL,
  open: OpenMultiplexer,
  urlLength = 0,
): Promise<void> {
  const { attempt, reader } = subscriber;
  const { options, maxMessageBytes } = attempt.endpoint;
  const presented = attempt.credentialsFor(url, reader.settings.trusts(url));
  const lane = lanes.get(reader);
  const identity = [
    lane && lane.until > now() ? lane : undefined,
    JSON.stringify([url, [...presented.headers], [...attempt.headersFor(attempt.url)], maxMessageBytes]),
    presented.credentials ?? "same-origin",
    open,
    // A replacement can add credentials of its own.
    options.fetch,
    options.WebSocket,
    options.EventSource,
  ];
  const shared =
    [...running].find(
      (other) =>
        other.identity.every((part, index) => part === identity[index]) &&
        (!urlLength || other.urlLength + urlLength <= MAX_URL_LENGTH),
    ) ?? start(identity, url, new Endpoint(url, { ...options, ...presented }), open, reader.settings);
  const { connection, members, joining } = shared;
  members.add(subscriber);
  joining.add(attempt);
  shared.urlLength += urlLength;
  attempt.onEnd(() => {
    members.delete(subscriber);
    joining.delete(attempt);
    shared.urlLength -= urlLength;
    if (members.size === 0) void connection.close();
  });
  connection.start();
  const multiplexer = await shared.opened;
  if (!attempt.endedBy) await multiplexer.add(subscriber);
  joining.delete(attempt);
}

function start(
  identity: unknown[],
  url: URL,
  endpoint: Endpoint,
  open: OpenMultiplexer,
  settings: Settings,
): Shared {
  const members = new Set<Subscriber>();
  const joining = new Set<Attempt>();
  let markOpen: (multiplexer: Multiplexer) => void;
  const opened = new Promise<Multiplexer>((resolve) => (markOpen = resolve));
  const connection: Connection<Multiplexer> = new Connection(endpoint, {
    open(attempt) {
      // A newcomer's answer can be queued behind a large message for someone else.
      attempt.onProgress(() => joining.forEach((member) => member.progress()));
      return open(attempt, settings);
    },
    onState(state, cause) {
      if (connection.link) return markOpen(connection.link);
      if (state === "connecting") return;
      running.delete(shared);
      if (cause && /protocol|limit/.test(cause.code)) separate(members);
      for (const { attempt } of members) attempt.end(cause);
    },
    // Each member reports it.
    onError() {},
  });
  const shared = { identity, connection, opened, members, joining, urlLength: url.href.length };
  running.add(shared);
  return shared;
}
