import { utf8Length } from "@tidewire/transport/internal";
import { countContainers, MAX_READABLE_BYTES, MAX_READABLE_CONTAINERS } from "../base/json-text.js";
import { checkNotRevoked } from "../core/slots.js";
import { HttpError, toHttpError } from "../io/http-error.js";
import { type Address, parseUri } from "./address.js";
import { LongPoll } from "./long-poll.js";
import { checkSubscriptions, envelope, read, type Reading, type Site, type Visit } from "./site.js";

/** A multiplexed reply takes no more entries once it is this long. The rest come with the next poll. */
const REPLY_CHARACTERS = 4 * 1024 * 1024;
/** How many of a multiplexed poll's resources are loaded at once. */
const READS_AT_ONCE = 8;

/** One resource of a poll. */
interface Wanted {
  address: Address;
  readonly ifNoneMatch: string | undefined;
}

/** Changes that were no news for this user need not be looked at again. */
async function readOn(site: Site, visit: Visit, wanted: Wanted): Promise<Reading> {
  const reading = await read(site, visit, wanted.address, wanted.ifNoneMatch);
  if (reading.next) wanted.address = { ...wanted.address, after: reading.next };
  return reading;
}

/** GET and HEAD of an object or collection, held for as long as `Wait` asks while there is no news. */
export async function servePoll(site: Site, visit: Visit, address: Address): Promise<void> {
  const wanted = { address, ifNoneMatch: visit.exchange.request.headers["if-none-match"] };
  const poll = new LongPoll<Wanted>(site, visit);
  let reading: Reading;
  try {
    poll.watch(address, wanted);
    do reading = await readOn(site, visit, wanted);
    while (!reading.isNews && (await poll.changed()).length > 0);
  } finally {
    poll.end();
  }
  const { code, headers, json } = reading;
  if (reading.isNews) checkNotRevoked(visit.caller);
  if (json === undefined) visit.exchange.respond(code, headers);
  else visit.exchange.sendJson(json, headers);
}

/** The `u` parameters of a multiplex request, each with the `inm` that follows it. */
export function readMultiplexQuery(site: Site, query: URLSearchParams): Map<string, string | undefined> {
  const wanted = new Map<string, string | undefined>();
  let previous: string | undefined;
  for (const [name, value] of query) {
    if (name === "u") wanted.set(value, undefined);
    if (name === "inm") {
      if (previous === undefined) throw new HttpError(400, "Each inm must come right after its u");
      wanted.set(previous, value);
    }
    previous = name === "u" ? value : undefined;
  }
  if (wanted.size === 0) throw new HttpError(400, "Name at least one resource with the parameter u");
  checkSubscriptions(site, wanted.size);
  return wanted;
}

/** `multiplex-wait`. A long poll gets only the entries that have news; any other request gets them all. */
export async function serveMultiplexPoll(site: Site, visit: Visit): Promise<void> {
  const query = readMultiplexQuery(site, visit.url.searchParams);
  const poll = new LongPoll<string>(site, visit);
  const parsed = new Map<string, Wanted>();
  const members: string[] = [];
  let [characters, bytes, containers] = [0, 0, 0];

  async function readEntry(uri: string): Promise<Reading> {
    try {
      if (!parsed.has(uri)) {
        const address = parseUri(uri, visit.publicMount);
        parsed.set(uri, { address, ifNoneMatch: query.get(uri) });
        poll.watch(address, uri);
      }
      return await readOn(site, visit, parsed.get(uri) as Wanted);
    } catch (thrown) {
      return {
        code: toHttpError(thrown, site.core.reporter, visit.caller).status,
        headers: {},
        isNews: true,
      };
    }
  }

  async function readEntries(uris: string[]): Promise<void> {
    for (let start = 0; start < uris.length && characters < REPLY_CHARACTERS; start += READS_AT_ONCE) {
      const some = uris.slice(start, start + READS_AT_ONCE);
      for (const [index, { code, headers, json, isNews }] of (
        await Promise.all(some.map(readEntry))
      ).entries()) {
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
  }

  try {
    for (let due = [...query.keys()]; due.length > 0; due = members.length > 0 ? [] : await poll.changed())
      await readEntries(due);
  } finally {
    poll.end();
  }
  if (members.length > 0) checkNotRevoked(visit.caller);
  visit.exchange.respond(
    200,
    { "content-type": "application/liveresource-multiplex" },
    `{${members.join(",")}}`,
  );
}
