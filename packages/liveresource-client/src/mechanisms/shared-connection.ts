import type { TidewireError } from "@tidewire/transport";
import {
  Attempt,
  Connection,
  type CookieJar,
  Endpoint,
  isolatesRequests,
  now,
  reconnectNow,
} from "@tidewire/transport/internal";
import type { Subscriber } from "../following/mechanism.js";
import type { Reader } from "../reading/reader.js";
import type { Settings } from "../reading/settings.js";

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
  /** Its place in the order of starting. */
  serial: number;
  startedAt: number;
}

/** Some servers and proxies refuse longer addresses. */
const MAX_URL_LENGTH = 2000;

/** How long resources are kept apart after a message that could not be read. */
const SEPARATION_MS = 300_000;

/** Resources share only with those in the same lane. Most are in none. */
const lanes = /* @__PURE__ */ new WeakMap<Reader, { until: number }>();

/** Nothing says whose message was too large or garbled. Halving each time soon leaves that resource alone. */
function separate(members: Set<Subscriber>): void {
  const until = now() + SEPARATION_MS;
  const [even, odd] = [{ until }, { until }];
  [...members].forEach(({ reader }, index) => lanes.set(reader, index % 2 ? odd : even));
}

const running = /* @__PURE__ */ new Set<Shared>();
let lastSerial = 0;

/** For a resource, the last connection that was opened with credentials that it has left behind. */
const outdated = /* @__PURE__ */ new WeakMap<Reader, number>();

/** Keeps a resource off the connections that exist by now: a cookie in a browser changes without our seeing it. */
export function avoidPresentConnections(reader: Reader): void {
  outdated.set(reader, lastSerial);
}

/** After this long, a refusal on a connection may only mean that what it was opened with has expired. */
const AGED_AFTER_MS = 60_000;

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
    isolatesRequests() && reader,
    // A replacement can add credentials of its own.
    options.fetch,
    options.WebSocket,
    options.EventSource,
    options.agent,
  ];
  const shared =
    // The newest has the latest cookies.
    [...running]
      .reverse()
      .find(
        (other) =>
          other.serial > (outdated.get(reader) ?? 0) &&
          other.identity.every((part, index) => part === identity[index]) &&
          (!urlLength || other.urlLength + urlLength <= MAX_URL_LENGTH),
      ) ?? start(identity, url, subscriber, open);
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
  const isAged = !!connection.link && now() - shared.startedAt >= AGED_AFTER_MS;
  const multiplexer = await shared.opened;
  try {
    if (!attempt.endedBy) await multiplexer.add(subscriber);
  } catch (thrown) {
    const { code } = thrown as TidewireError;
    if (code === "unauthorized" || (code === "refused" && isAged)) {
      outdated.set(reader, shared.serial);
      if (isAged) throw reconnectNow("A subscription was refused on an old connection", thrown);
    }
    throw thrown;
  }
  joining.delete(attempt);
}

/** The members came with the same cookies. Going through their jars lets those expire and be replaced. */
function jarOf(members: Set<Subscriber>): CookieJar {
  return {
    attach(...request) {
      const [oldest] = members;
      oldest?.attempt.cookies?.attach(...request);
    },
    store(url, lines) {
      if (lines.length > 0) for (const { attempt } of members) attempt.cookies?.store(url, lines);
    },
  };
}

function start(identity: unknown[], url: URL, first: Subscriber, open: OpenMultiplexer): Shared {
  const { settings } = first.reader;
  const trusted = settings.trusts(url);
  const members = new Set<Subscriber>();
  const options = {
    ...first.attempt.endpoint.options,
    headers: first.attempt.headersFor(url, trusted),
    credentials: first.attempt.cookieModeFor(url, trusted),
  };
  const endpoint = new Endpoint(url, options, jarOf(members));
  const joining = new Set<Attempt>();
  let markOpen: (multiplexer: Multiplexer) => void;
  const opened = new Promise<Multiplexer>((resolve) => (markOpen = resolve));
  const connection: Connection<Multiplexer> = new Connection(endpoint, {
    newAttempt: () => new Attempt(endpoint),
    open(attempt) {
      // A newcomer's answer can be queued behind a large message for someone else.
      attempt.onProgress(() => joining.forEach((member) => member.progress()));
      return open(attempt, settings);
    },
    onState(state, cause) {
      if (connection.link) return markOpen(connection.link);
      if (state === "connecting") return;
      running.delete(shared);
      const isTooLong = (cause?.status === 414 || cause?.status === 431) && members.size > 1;
      if (isTooLong || (cause && /protocol|limit/.test(cause.code))) separate(members);
      if (isTooLong) cause = reconnectNow("The server takes fewer resources in a request", cause);
      for (const { attempt } of members) attempt.end(cause);
    },
    // Each member reports it.
    onError() {},
  });
  const shared = {
    identity,
    connection,
    opened,
    members,
    joining,
    urlLength: url.href.length,
    serial: ++lastSerial,
    startedAt: now(),
  };
  running.add(shared);
  return shared;
}
