import type { Eventually } from "../base/eventually.js";
import type { Core } from "../core/core.js";
import type { Caller } from "../core/user.js";
import type { Exchange } from "../io/exchange.js";
import { HttpError, toHttpError } from "../io/http-error.js";
import type { Address } from "./address.js";
import type { RouteSettings } from "./options.js";
import type { Source } from "./source.js";

/** What every mechanism works with. */
export interface RouteContext {
  readonly core: Core;
  /** The route's path, such as `/live`. */
  readonly mount: string;
  readonly settings: RouteSettings;
  readonly source: Source;
  /** Throws an HttpError unless webhooks may go to `url`. Without it there are none. */
  readonly checkCallback: ((url: URL, caller: Caller) => Eventually<void>) | undefined;
  /** Serves PUT and DELETE of an object, which are otherwise the app's business. */
  readonly write?: (exchange: Exchange, address: Address) => Promise<void>;
}

/** Who reads which route, and where it knows that to be. */
export interface ClientContext {
  readonly route: RouteContext;
  readonly caller: Caller;
  /** The route's path, with any prefix that a proxy takes off. */
  readonly publicMount: string;
}

/** An authenticated request. */
export interface RequestContext extends ClientContext {
  readonly exchange: Exchange;
  readonly url: URL;
}

/** The 404 for a checkpoint that cannot be served. */
export const expired = (): HttpError =>
  new HttpError(404, "The checkpoint has expired; fetch the collection again");

/** The address of a collection's changes after `checkpoint`, below `prefix`. */
export function changesUri(prefix: string, { path, max }: Address, checkpoint: string): string {
  return `${prefix}${path}?after=${checkpoint}${max ? `&max=${max}` : ""}`;
}

export const noSuchObject = (): HttpError => new HttpError(404, "There is no such object");

export const errorFor = ({ route, caller }: ClientContext, thrown: unknown): HttpError =>
  toHttpError(thrown, route.core.reporter, caller);

export function checkSubscriptions({ settings: { maxSubscriptions } }: RouteContext, count: number): void {
  if (count > maxSubscriptions)
    throw new HttpError(403, `Too many subscriptions: liveresource.maxSubscriptions is ${maxSubscriptions}`);
}

/** The `u` parameters of a multiplex request, each with the `inm` that follows it. */
export function readMultiplexQuery({ route, url }: RequestContext): Map<string, string | undefined> {
  const wanted = new Map<string, string | undefined>();
  let previous: string | undefined;
  for (const [name, value] of url.searchParams) {
    if (name === "u") wanted.set(value, undefined);
    if (name === "inm") {
      if (previous === undefined) throw new HttpError(400, "Each inm must come right after its u");
      wanted.set(previous, value);
    }
    previous = name === "u" ? value : undefined;
  }
  if (wanted.size === 0) throw new HttpError(400, "Name at least one resource with the parameter u");
  checkSubscriptions(route, wanted.size);
  return wanted;
}

/** Writes `fields` as a JSON object, with `json` as its `body` if there is any. */
export function envelope(fields: object, json: string | undefined): string {
  const text = JSON.stringify(fields);
  return json === undefined ? text : `${text.slice(0, -1)},"body":${json}}`;
}
