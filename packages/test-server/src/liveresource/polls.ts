import type { IncomingMessage, ServerResponse } from "node:http";
import { HttpError, sendText } from "../http.js";
import { type Address, parseUri } from "./address.js";
import { envelope, read, type Reading, type Site } from "./site.js";

/** A multiplexed reply takes no more entries once it is this long. The rest come with the next poll. */
const REPLY_CHARACTERS = 4 * 1024 * 1024;

/** The time at which a request must be answered. */
function deadlineOf({ settings }: Site, { headers: { wait = "0" } }: IncomingMessage): number {
  if (typeof wait !== "string" || !/^\d+$/.test(wait))
    throw new HttpError(400, "Wait must be a whole number of seconds");
  return performance.now() + Math.min(Number(wait) * 1000, settings.maxWaitMs);
}

/** Resolves with true when one of `addresses` changes, and false at the deadline or when the client leaves. */
function nextChange(
  { store }: Site,
  addresses: Address[],
  deadline: number,
  response: ServerResponse,
): Promise<boolean> {
  const remainingMs = deadline - performance.now();
  if (remainingMs <= 0 || response.destroyed) return Promise.resolve(false);
  return new Promise((resolve) => {
    const finish = (changed: boolean): void => {
      clearTimeout(timer);
      response.off("close", giveUp);
      for (const stop of stops) stop();
      resolve(changed);
    };
    const giveUp = (): void => finish(false);
    const timer = setTimeout(giveUp, remainingMs);
    const stops = addresses.map((address) => store.watch(address, () => finish(true)));
    response.on("close", giveUp);
  });
}

/** GET and HEAD of an object or collection, held for as long as `Wait` asks while there is no news. */
export async function servePoll(
  site: Site,
  request: IncomingMessage,
  response: ServerResponse,
  address: Address,
): Promise<void> {
  const deadline = deadlineOf(site, request);
  let reading: Reading;
  do reading = read(site, address, request.headers["if-none-match"]);
  while (!reading.isNews && (await nextChange(site, [address], deadline, response)));
  const { code, headers, json } = reading;
  if (json === undefined) response.writeHead(code, headers).end();
  // As a Buffer, a reply that the client never reads stays off the heap.
  else sendText(response, code, "application/json; charset=utf-8", Buffer.from(json), headers);
}

/** The `u` parameters of a multiplex request, each with the `inm` that follows it. */
export function readMultiplexQuery(query: URLSearchParams): Map<string, string | undefined> {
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
  return wanted;
}

/** `multiplex-wait`. A long poll gets only the entries that have news; any other request gets them all. */
export async function serveMultiplexPoll(
  site: Site,
  request: IncomingMessage,
  response: ServerResponse,
  url: URL,
): Promise<void> {
  const wanted = readMultiplexQuery(url.searchParams);
  const deadline = deadlineOf(site, request);
  const waits = deadline > performance.now();
  let addresses: Address[];
  let members: string[];
  do {
    addresses = [];
    members = [];
    let characters = 0;
    for (const [uri, ifNoneMatch] of wanted) {
      if (characters >= REPLY_CHARACTERS) break;
      let reading: Reading;
      try {
        const address = parseUri(uri, site.mount);
        addresses.push(address);
        reading = read(site, address, ifNoneMatch);
      } catch (thrown) {
        if (!(thrown instanceof HttpError)) throw thrown;
        reading = { code: thrown.status, headers: {}, isNews: true };
      }
      const { code, headers, json, isNews } = reading;
      if (isNews || !waits) members.push(`${JSON.stringify(uri)}:${envelope({ code, headers }, json)}`);
      characters += json?.length ?? 0;
    }
  } while (members.length === 0 && (await nextChange(site, addresses, deadline, response)));
  sendText(response, 200, "application/liveresource-multiplex", Buffer.from(`{${members.join(",")}}`));
}
