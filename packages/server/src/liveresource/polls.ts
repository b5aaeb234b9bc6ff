import { utf8Length } from "@tidewire/transport/internal";
import { countContainers, MAX_READABLE_BYTES, MAX_READABLE_CONTAINERS } from "../base/json-text.js";
import type { Timer } from "../base/timers.js";
import { checkNotRevoked, type ConnectionSlot } from "../core/slots.js";
import { HttpError } from "../io/http-error.js";
import { type Address, parseUri } from "./address.js";
import {
  changesUri,
  type ClientContext,
  envelope,
  errorFor,
  expired,
  noSuchObject,
  readMultiplexQuery,
  type RequestContext,
} from "./context.js";
import type { LiveResourceRelation } from "./options.js";

/** A multiplexed reply takes no more entries once it is this long. The rest come with the next poll. */
const REPLY_CHARACTERS = 4 * 1024 * 1024;
/** How many of a multiplexed poll's resources are loaded at once. */
const READS_AT_ONCE = 8;

/** One resource of a poll. */
interface PolledResource {
  address: Address;
  readonly ifNoneMatch: string | undefined;
}

/** The answer to a read, before it is written as HTTP or as an entry of a multiplexed reply. */
interface ReadResult {
  code: number;
  headers: Record<string, string>;
  json?: string;
  /** Whether a long poll ends with it. */
  isNews: boolean;
}

/** The advertised links of an object, or of a collection at `checkpoint`. */
function linksOf(context: RequestContext, address: Address, checkpoint = ""): string[] {
  const { route, publicMount: mount, exchange } = context;
  const own: [string, ...LiveResourceRelation[]][] = address.id
    ? [
        [mount + address.path, "value-wait"],
        [`${mount}/_stream${address.path}`, "value-stream"],
        [`${mount}/_value-callback${address.path}/`, "value-callback"],
      ]
    : [
        [changesUri(mount, address, checkpoint), "changes", "changes-wait"],
        [changesUri(`${mount}/_stream`, address, checkpoint), "changes-stream"],
        [`${mount}/_changes-callback${address.path}`, "changes-callback"],
      ];
  own.push([`${mount}/_multiplex`, "multiplex-wait", "multiplex-stream"]);
  if (!exchange.whyNoSockets) own.push([`${mount}/_socket`, "multiplex-ws"]);
  return own.flatMap(([target, ...relations]) => {
    const advertised = relations.filter((relation) => route.settings.advertise.includes(relation));
    return advertised.length > 0 ? [`<${target}>; rel="${advertised.join(" ")}"`] : [];
  });
}

const linkHeader = (links: string[]): Record<string, string> =>
  links.length > 0 ? { Link: links.join(", ") } : {};

/** Weak comparison, since a proxy that compresses marks our ETags as weak. */
const matches = (ifNoneMatch: string | undefined, etag: string): boolean =>
  !!ifNoneMatch?.split(",").some((tag) => ["*", etag].includes(tag.trim().replace(/^W\//, "")));

/** Reads an object, a collection or its changes. Rejects with a 404 for a missing object or an expired checkpoint. */
async function read(context: RequestContext, resource: PolledResource): Promise<ReadResult> {
  const { route, caller, publicMount: mount } = context;
  const { address, ifNoneMatch } = resource;
  if (address.id) {
    const version = await route.source.object(address, caller);
    if (!version) throw noSuchObject();
    const headers = { ETag: version.etag, ...linkHeader(linksOf(context, address)) };
    return matches(ifNoneMatch, version.etag)
      ? { code: 304, headers, isNews: false }
      : { code: 200, headers, json: version.json, isNews: true };
  }
  if (address.after !== undefined) {
    let page = await route.source.changes(address, address.after, caller);
    // A whole page of changes may be none of this user's business.
    while (page?.count === 0 && page.more) page = await route.source.changes(address, page.next, caller);
    if (!page) throw expired();
    const headers = linkHeader(linksOf(context, address, page.next));
    // Changes that were no news for this user need not be looked at again.
    resource.address = { ...address, after: page.next };
    return { code: 200, headers, json: page.json, isNews: page.count > 0 };
  }
  const { json, more, checkpoint } = await route.source.list(address, caller);
  const { path, offset, max = 0 } = address;
  const links = linksOf(context, address, checkpoint);
  if (more) links.push(`<${mount}${path}?offset=${offset + max}&max=${max}>; rel="next"`);
  return { code: 200, headers: linkHeader(links), json, isNews: true };
}

/** The waiting in one long poll. It watches from before the first read, so that no change falls between the two. */
class LongPoll {
  /** Whether the request asked to be held. */
  readonly waits: boolean;
  readonly #client: ClientContext;
  readonly #slot: ConnectionSlot | undefined;
  readonly #deadline: number;
  readonly #changed = new Set<string>();
  readonly #stops: (() => void)[] = [];
  #wake: (() => void) | undefined;

  /** Throws a 400 for a bad `Wait`, or an HttpError if there is no room to hold the request. */
  constructor(context: RequestContext) {
    const { route, exchange, caller } = context;
    const { wait = "0" } = exchange.request.headers;
    if (!/^\d+$/.test(wait)) throw new HttpError(400, "Wait must be a whole number of seconds");
    this.#client = context;
    this.waits = Number(wait) > 0;
    this.#deadline = performance.now() + Math.min(Number(wait) * 1000, route.settings.maxWaitMs);
    if (!this.waits) return;
    this.#slot = route.core.slots.take(exchange, caller);
    this.#slot.onEnd = () => this.#wake?.();
    exchange.onClose(() => this.#wake?.());
  }

  watch(address: Address, uri: string): void {
    if (!this.waits) return;
    const watcher = (): void => {
      this.#changed.add(uri);
      this.#wake?.();
    };
    this.#stops.push(this.#client.route.source.watch(address, watcher, this.#client.caller));
  }

  /** Calls `read` with all URIs, and then with those that have changed, until it finds news or the time is up. */
  async run(uris: string[], read: (uris: string[]) => Promise<boolean>): Promise<void> {
    try {
      while (uris.length > 0 && !(await read(uris))) uris = await this.#nextChanges();
    } finally {
      for (const stop of this.#stops) stop();
    }
  }

  /** The URIs that have changed since the last call. None means that the request must be answered now. */
  async #nextChanges(): Promise<string[]> {
    const remainingMs = this.#deadline - performance.now();
    if (remainingMs <= 0) return [];
    if (this.#changed.size === 0 && !this.#slot?.isOver) {
      let timer: Timer | undefined;
      await new Promise<void>((resolve) => (timer = setTimeout((this.#wake = resolve), remainingMs)));
      clearTimeout(timer);
    }
    const uris = this.#slot?.isOver ? [] : [...this.#changed];
    this.#changed.clear();
    return uris;
  }
}

/** GET and HEAD of an object or collection, held for as long as `Wait` asks while there is no news. */
export async function servePoll(context: RequestContext, address: Address): Promise<void> {
  const resource = { address, ifNoneMatch: context.exchange.request.headers["if-none-match"] };
  const poll = new LongPoll(context);
  let result!: ReadResult;
  poll.watch(address, address.path);
  await poll.run([address.path], async () => (result = await read(context, resource)).isNews);
  const { code, headers, json } = result;
  if (result.isNews) checkNotRevoked(context.caller);
  if (json === undefined) context.exchange.respond(code, headers);
  else context.exchange.sendJson(json, headers);
}

/** `multiplex-wait`. A long poll gets only the entries that have news; any other request gets them all. */
export async function serveMultiplexPoll(context: RequestContext): Promise<void> {
  const query = readMultiplexQuery(context);
  const poll = new LongPoll(context);
  const parsed = new Map<string, PolledResource>();
  const members: string[] = [];
  let [characters, bytes, containers] = [0, 0, 0];

  async function readEntry(uri: string): Promise<ReadResult> {
    try {
      if (!parsed.has(uri)) {
        const address = parseUri(uri, context.publicMount);
        parsed.set(uri, { address, ifNoneMatch: query.get(uri) });
        poll.watch(address, uri);
      }
      return await read(context, parsed.get(uri) as PolledResource);
    } catch (thrown) {
      return { code: errorFor(context, thrown).status, headers: {}, isNews: true };
    }
  }

  async function readEntries(uris: string[]): Promise<boolean> {
    for (let start = 0; start < uris.length && characters < REPLY_CHARACTERS; start += READS_AT_ONCE) {
      const some = uris.slice(start, start + READS_AT_ONCE);
      const results = await Promise.all(some.map(readEntry));
      for (const [index, { code, headers, json, isNews }] of results.entries()) {
        if (characters >= REPLY_CHARACTERS || (poll.waits && !isNews)) continue;
        const member = `${JSON.stringify(some[index])}:${envelope({ code, headers }, json)}`;
        bytes += utf8Length(member) + 1;
        containers += countContainers(member);
        characters += json?.length ?? 0;
        // Each could be read alone, but perhaps not with those before it.
        if (members.length === 0 || (bytes <= MAX_READABLE_BYTES && containers <= MAX_READABLE_CONTAINERS))
          members.push(member);
      }
    }
    return members.length > 0;
  }

  await poll.run([...query.keys()], readEntries);
  if (members.length > 0) checkNotRevoked(context.caller);
  const json = `{${members.join(",")}}`;
  context.exchange.respond(200, { "content-type": "application/liveresource-multiplex" }, json);
}
