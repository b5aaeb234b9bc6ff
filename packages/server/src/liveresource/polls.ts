import { checkNotRevoked } from "../access/seats.js";
import { HttpError } from "../http/http-error.js";
import { countContainers, MAX_READABLE_BYTES, MAX_READABLE_CONTAINERS } from "../http/json-text.js";
import { sendJson, sendText, toHttpError } from "../http/replies.js";
import { type Address, parseUri } from "./address.js";
import { checkSubscriptions, envelope, read, type Reading, type Site, type Visit } from "./site.js";
import { Vigil } from "./vigil.js";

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
async function readOn(site: Site, { caller }: Visit, wanted: Wanted): Promise<Reading> {
  const reading = await read(site, caller, wanted.address, wanted.ifNoneMatch);
  if (reading.next) wanted.address = { ...wanted.address, after: reading.next };
  return reading;
}

/** GET and HEAD of an object or collection, held for as long as `Wait` asks while there is no news. */
export async function servePoll(site: Site, visit: Visit, address: Address): Promise<void> {
  const wanted = { address, ifNoneMatch: visit.request.headers["if-none-match"] };
  const vigil = new Vigil<Wanted>(site, visit);
  let reading: Reading;
  try {
    vigil.watch(address, wanted);
    do reading = await readOn(site, visit, wanted);
    while (!reading.isNews && (await vigil.changed()).length > 0);
  } finally {
    vigil.end();
  }
  const { code, headers, json } = reading;
  if (reading.isNews) checkNotRevoked(visit.caller);
  if (json === undefined) visit.response.writeHead(code, headers).end();
  else sendJson(visit.response, json, headers);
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
  const vigil = new Vigil<string>(site, visit);
  const parsed = new Map<string, Wanted>();
  const members: string[] = [];
  let [characters, bytes, containers] = [0, 0, 0];

  async function readEntry(uri: string): Promise<Reading> {
    try {
      if (!parsed.has(uri)) {
        const address = parseUri(uri, site.mount);
        parsed.set(uri, { address, ifNoneMatch: query.get(uri) });
        vigil.watch(address, uri);
      }
      return await readOn(site, visit, parsed.get(uri) as Wanted);
    } catch (thrown) {
      return {
        code: toHttpError(thrown, site.host.reporter, visit.caller).status,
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
        if (characters >= REPLY_CHARACTERS || (vigil.waits && !isNews)) continue;
        const member = `${JSON.stringify(some[index])}:${envelope({ code, headers }, json)}`;
        bytes += Buffer.byteLength(member) + 1;
        containers += countContainers(member);
        characters += json?.length ?? 0;
        // Each could be read alone, but perhaps not with those before it.
        if (members.length === 0 || (bytes <= MAX_READABLE_BYTES && containers <= MAX_READABLE_CONTAINERS))
          members.push(member);
      }
    }
  }

  try {
    for (let due = [...query.keys()]; due.length > 0; due = members.length > 0 ? [] : await vigil.changed())
      await readEntries(due);
  } finally {
    vigil.end();
  }
  if (members.length > 0) checkNotRevoked(visit.caller);
  sendText(visit.response, 200, "application/liveresource-multiplex", `{${members.join(",")}}`);
}
