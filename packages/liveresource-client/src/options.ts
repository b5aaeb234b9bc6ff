import type { ClientOptions } from "@tidewire/transport";
import { checkArgument, checkPositive, parseUrl } from "@tidewire/transport/internal";

/** A way of hearing of changes. */
export type Mechanism = "multiplex-ws" | "multiplex-stream" | "stream" | "multiplex-wait" | "wait";

/** How to read a collection whose replies are not a list of `{ id, deleted }` objects. */
export interface CollectionFormat<Item = unknown> {
  /** Finds the items in a parsed reply. Default: the reply is the list, or is one item. */
  items?(body: unknown): Item[];
  /** Default: `item.id`. */
  id?(item: Item): string | number;
  /** Default: `item.deleted`. */
  deleted?(item: Item): boolean | undefined;
}

/** Which origins count as the resource's own. */
export interface TrustOptions {
  /** Other origins that get `headers` and `credentials` when a link names them. Default: none. */
  trustedOrigins?: readonly string[];
}

/** What everything that keeps a copy of a resource takes. */
export interface ResourceOptions<T = unknown> extends ClientOptions, TrustOptions {
  /** With `HEAD`, the present content is not fetched and only later changes are reported. Default: `GET`. */
  discovery?: "GET" | "HEAD";
  format?: CollectionFormat<T>;
  /** The most items kept of a collection; one more is a `limit` error. Default: 1,000,000. */
  maxItems?: number;
  /** How often to check by GET that no push was lost. `Infinity` turns it off. Default: 5 minutes. */
  recheckMs?: number;
}

/** What a `LiveResource` takes. */
export interface LiveResourceOptions<T = unknown> extends ResourceOptions<T> {
  /** In order of preference. Default: `multiplex-ws`, `multiplex-stream`, `stream`, `multiplex-wait`, `wait`. */
  mechanisms?: readonly Mechanism[];
  /** A collection's changes link, to follow without an initial request. */
  updates?: string | URL;
  /** How long the server is asked to hold a long poll. Default: 55. */
  waitSeconds?: number;
  /** After this much silence a socket is probed and a stream is replaced. Default: 45 s. */
  maxSilenceMs?: number;
  /** Polls at this interval when the resource offers none of `mechanisms`. Default: that is an error. */
  pollIntervalMs?: number;
}

/** Checked options, with their defaults. */
export interface Settings {
  discovery: "GET" | "HEAD";
  format: CollectionFormat;
  maxItems: number;
  recheckMs: number;
  waitSeconds: number;
  maxSilenceMs: number;
  updates: URL | undefined;
  trusts(url: URL): boolean;
}

/** Throws `invalid-argument` for a bad option. */
export function readSettings(options: LiveResourceOptions): Settings {
  const { discovery = "GET", format = {}, trustedOrigins = [], updates, waitSeconds = 55 } = options;
  checkArgument(discovery === "GET" || discovery === "HEAD", "discovery must be GET or HEAD");
  checkArgument(Number.isInteger(waitSeconds) && waitSeconds > 0, "waitSeconds must be a positive integer");
  checkArgument(Array.isArray(trustedOrigins), "trustedOrigins must be a list");
  const origins = trustedOrigins.map((origin: string) => parseUrl(origin).origin);
  return {
    discovery,
    format,
    waitSeconds,
    maxItems: checkPositive("maxItems", options.maxItems ?? 1e6),
    recheckMs: checkPositive("recheckMs", options.recheckMs ?? 300_000),
    maxSilenceMs: checkPositive("maxSilenceMs", options.maxSilenceMs ?? 45_000),
    updates: updates === undefined ? undefined : parseUrl(updates),
    trusts: (url) => origins.includes(url.origin),
  };
}
