import type { Eventually } from "../base/eventually.js";
import type { Core } from "../core/core.js";
import type { Caller } from "../core/user.js";
import type { Exchange } from "../io/exchange.js";
import { HttpError } from "../io/http-error.js";
import type { Address } from "./address.js";
import type { LiveResourceRelation, SiteSettings } from "./options.js";
import type { Source } from "./source.js";

/** What every mechanism works with. */
export interface Site {
  readonly core: Core;
  /** The route's path, such as `/live`. */
  readonly mount: string;
  readonly settings: SiteSettings;
  readonly source: Source;
  /** Throws an HttpError unless webhooks may go to `url`. Without it there are none. */
  readonly checkCallback: ((url: URL, caller: Caller) => Eventually<void>) | undefined;
  /** Over all sockets. */
  readonly maxTotalSubscriptions: number;
  readonly silenceTimeoutMs: number;
  /** Serves PUT and DELETE of an object, which are otherwise the app's business. */
  readonly write?: (exchange: Exchange, address: Address) => Promise<void>;
}

/** Who reads, and where it knows the route to be. */
export interface Client {
  readonly caller: Caller;
  /** The route's path, with any prefix that a proxy takes off. */
  readonly publicMount: string;
}

/** An authenticated request. */
export interface Visit extends Client {
  readonly exchange: Exchange;
  readonly url: URL;
}

/** The answer to a read, before it is written as HTTP or as an entry of a multiplexed reply. */
export interface Reading {
  code: number;
  headers: Record<string, string>;
  json?: string;
  /** Whether a long poll ends with it. */
  isNews: boolean;
  /** For a page of changes, the checkpoint after it. */
  next?: string;
}

/** The 404 for a checkpoint that cannot be served. */
export const expired = (): HttpError =>
  new HttpError(404, "The checkpoint has expired; fetch the collection again");

/** The address of a collection's changes after `checkpoint`, below `prefix`. */
export function changesUri(prefix: string, { path, max }: Address, checkpoint: string): string {
  return `${prefix}${path}?after=${checkpoint}${max ? `&max=${max}` : ""}`;
}

/** The advertised links of an object, or of a collection at `checkpoint`. */
function linksOf(
  { settings }: Site,
  { publicMount: mount, exchange }: Visit,
  address: Address,
  checkpoint = "",
): string[] {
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
    const advertised = relations.filter((relation) => settings.advertise.includes(relation));
    return advertised.length > 0 ? [`<${target}>; rel="${advertised.join(" ")}"`] : [];
  });
}

const linkHeader = (links: string[]): Record<string, string> =>
  links.length > 0 ? { Link: links.join(", ") } : {};

/** Weak comparison, since a proxy that compresses marks our ETags as weak. */
const matches = (ifNoneMatch: string | undefined, etag: string): boolean =>
  !!ifNoneMatch?.split(",").some((tag) => ["*", etag].includes(tag.trim().replace(/^W\//, "")));

export const noSuchObject = (): HttpError => new HttpError(404, "There is no such object");

export function checkSubscriptions({ settings: { maxSubscriptions } }: Site, count: number): void {
  if (count > maxSubscriptions)
    throw new HttpError(403, `Too many subscriptions: liveresource.maxSubscriptions is ${maxSubscriptions}`);
}

/** Reads an object, a collection or its changes. Rejects with a 404 for a missing object or an expired checkpoint. */
export async function read(
  site: Site,
  visit: Visit,
  address: Address,
  ifNoneMatch?: string,
): Promise<Reading> {
  const { source } = site;
  const { caller, publicMount: mount } = visit;
  if (address.id) {
    const version = await source.object(address, caller);
    if (!version) throw noSuchObject();
    const headers = { ETag: version.etag, ...linkHeader(linksOf(site, visit, address)) };
    return matches(ifNoneMatch, version.etag)
      ? { code: 304, headers, isNews: false }
      : { code: 200, headers, json: version.json, isNews: true };
  }
  if (address.after !== undefined) {
    let page = await source.changes(address, address.after, caller);
    // A whole page of changes may be none of this user's business.
    while (page?.count === 0 && page.more) page = await source.changes(address, page.next, caller);
    if (!page) throw expired();
    const headers = linkHeader(linksOf(site, visit, address, page.next));
    return { code: 200, headers, json: page.json, isNews: page.count > 0, next: page.next };
  }
  const { json, more, checkpoint } = await source.list(address, caller);
  const { path, offset, max = 0 } = address;
  const links = linksOf(site, visit, address, checkpoint);
  if (more) links.push(`<${mount}${path}?offset=${offset + max}&max=${max}>; rel="next"`);
  return { code: 200, headers: linkHeader(links), json, isNews: true };
}

/** Writes `fields` as a JSON object, with `json` as its `body` if there is any. */
export function envelope(fields: object, json: string | undefined): string {
  const text = JSON.stringify(fields);
  return json === undefined ? text : `${text.slice(0, -1)},"body":${json}}`;
}
