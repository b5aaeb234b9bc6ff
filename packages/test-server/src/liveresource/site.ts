import { HttpError } from "../http.js";
import type { Address } from "./address.js";
import type { LiveResourceRelation, Settings } from "./options.js";
import type { Store } from "./store.js";

/** What every route works with. */
export interface Site {
  /** The module's path, such as `/liveresource`. */
  mount: string;
  settings: Settings;
  store: Store;
}

/** The answer to a read, before it is written as HTTP or as an entry of a multiplexed reply. */
export interface Reading {
  code: number;
  headers: Record<string, string>;
  json?: string;
  /** Whether a long poll ends with it. */
  isNews: boolean;
}

/** The 404 for a checkpoint that cannot be served. */
export const expired = (): HttpError =>
  new HttpError(404, "The checkpoint has expired; fetch the collection again");

/** The address of a collection's changes after `checkpoint`, below `prefix`. */
export function changesUri(prefix: string, { path, max }: Address, checkpoint: string): string {
  return `${prefix}${path}?after=${checkpoint}${max ? `&max=${max}` : ""}`;
}

/** The advertised links of an object, or of a collection at `checkpoint`. */
function linksOf({ mount, settings }: Site, address: Address, checkpoint = ""): string[] {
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
  own.push(
    [`${mount}/_multiplex`, "multiplex-wait", "multiplex-stream"],
    [`${mount}/_socket`, "multiplex-ws"],
  );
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

/** Reads an object, a collection or its changes. Throws a 404 for a missing object or an expired checkpoint. */
export function read(site: Site, address: Address, ifNoneMatch?: string): Reading {
  const { store, mount } = site;
  if (address.id) {
    const stored = store.get(address);
    if (!stored) throw new HttpError(404, "There is no such object");
    const headers = { ETag: stored.etag, ...linkHeader(linksOf(site, address)) };
    return matches(ifNoneMatch, stored.etag)
      ? { code: 304, headers, isNews: false }
      : { code: 200, headers, json: stored.json, isNews: true };
  }
  if (address.after !== undefined) {
    const page = store.changes(address, address.after);
    if (!page) throw expired();
    return {
      code: 200,
      headers: linkHeader(linksOf(site, address, page.next)),
      json: page.json,
      isNews: page.count > 0,
    };
  }
  const { json, more } = store.list(address);
  const { path, offset, max = 0 } = address;
  const links = linksOf(site, address, store.checkpoint(address));
  if (more) links.push(`<${mount}${path}?offset=${offset + max}&max=${max}>; rel="next"`);
  return { code: 200, headers: linkHeader(links), json, isNews: true };
}

/** Writes `fields` as a JSON object, with `json` as its `body` if there is any. */
export function envelope(fields: object, json: string | undefined): string {
  const text = JSON.stringify(fields);
  return json === undefined ? text : `${text.slice(0, -1)},"body":${json}}`;
}
