import { readBody } from "../core/body.js";
import { type Limits, Quota } from "../core/limits.js";
import type { Caller } from "../core/user.js";
import { allowMethods, HttpError } from "../io/http-error.js";
import { decodeSegment, readField } from "../io/input.js";
import { type Address, parseAddress } from "./address.js";
import { errorFor, noSuchObject, type RequestContext } from "./context.js";
import { Subscription, type Update } from "./subscription.js";

const MAX_WEBHOOKS = 1000;
const MAX_FORM_BYTES = 4096;
const DELIVERY_TIMEOUT_MS = 5000;
/** Each delivery holds a copy of its body, so only this many are under way at once. */
const MAX_DELIVERIES = 16;

/** Throws a 400 unless a webhook could go to `uri`. */
export function parseCallback(uri: string | null): URL {
  const url = uri && URL.canParse(uri) ? new URL(uri) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url;
  throw new HttpError(400, "callback_uri must be an absolute http(s) URL with no user name or password");
}

/** It has a slot as a connection does, and so ends with its user's login. */
class Webhook extends Subscription {
  readonly #callback: URL;
  /** The resource's absolute address. */
  readonly #location: string;
  readonly #ended = new AbortController();

  constructor({ route, caller, publicMount, url }: RequestContext, address: Address, callback: URL) {
    // Not the whole request, which it outlives.
    super({ route, caller, publicMount }, address);
    this.#callback = callback;
    this.#location = url.origin + publicMount + address.path;
  }

  get hasEnded(): boolean {
    return this.#ended.signal.aborted;
  }

  onClose(listener: () => void): void {
    this.#ended.signal.addEventListener("abort", listener);
  }

  terminate(): void {
    this.stop();
    this.#ended.abort();
  }

  /** Never rejects: the receiver finds a loss through the next callback's prev-changes. */
  async post({ headers, json }: Update): Promise<void> {
    if (this.hasEnded) return;
    const delivery = new AbortController();
    const abort = (): void => delivery.abort();
    const timer = setTimeout(abort, DELIVERY_TIMEOUT_MS);
    this.#ended.signal.addEventListener("abort", abort);
    await fetch(this.#callback, {
      method: "POST",
      // The opaque origin keeps a callback from passing for a request of the receiver's own pages.
      headers: { ...headers, location: this.#location, "content-type": "application/json", origin: "null" },
      body: json ?? "",
      redirect: "manual",
      signal: delivery.signal,
    })
      .then((reply) => reply.body?.cancel())
      .catch(() => undefined);
    clearTimeout(timer);
    this.#ended.signal.removeEventListener("abort", abort);
  }
}

const keyOf = ({ userId }: Caller, { path }: Address, callback: string): string =>
  `${path} ${callback} ${userId}`;

/** `value-callback` and `changes-callback`. Each callback gets one delivery at a time, and none is retried. */
export class Webhooks {
  readonly #webhooks = new Map<string, Webhook>();
  /** Those that may need a delivery, longest waiting first. */
  readonly #due = new Set<Webhook>();
  readonly #delivering = new Set<Webhook>();
  readonly #deliveries: Quota;

  constructor(limits: Limits) {
    this.#deliveries = new Quota(MAX_DELIVERIES, limits);
  }

  get count(): number {
    return this.#webhooks.size;
  }

  /** `path` is the resource's, ending in a slash, and then the encoded callback if it names a subscription. */
  async serve(context: RequestContext, path: string, isObject: boolean): Promise<void> {
    // nginx decodes the callback's slashes when it takes a prefix off, and merges those that come together.
    const end = /\/https?:\//.exec(path)?.index ?? path.lastIndexOf("/");
    const address = parseAddress(path.slice(0, isObject ? end : end + 1));
    const callback = decodeSegment(path.slice(end + 1));
    allowMethods(context.exchange.request, callback ? "DELETE" : "POST");
    if (!callback) return this.#register(context, address);
    const href = URL.canParse(callback) ? new URL(callback).href : callback;
    const key = keyOf(context.caller, address, href);
    const isAlike = ([other, { client }]: [string, Webhook]): boolean =>
      client.caller.userId === context.caller.userId &&
      other.replace(/\/+/g, "/") === key.replace(/\/+/g, "/");
    const webhook = this.#webhooks.get(key) ?? [...this.#webhooks].find(isAlike)?.[1];
    if (!webhook) throw new HttpError(404, "There is no such subscription");
    webhook.terminate();
    context.exchange.respond(204);
  }

  clear(): void {
    for (const webhook of this.#webhooks.values()) webhook.terminate();
  }

  /** Registers the callback in the request's form. Its `url` is the callback link that it was posted to. */
  async #register(context: RequestContext, address: Address): Promise<void> {
    const { route, exchange, url, caller, publicMount } = context;
    if (!route.checkCallback)
      throw new HttpError(403, "Webhooks are off; see the liveresource.allowCallback option");
    const form = await readBody(route.core, exchange, MAX_FORM_BYTES);
    const [uri = null, another] = readField(form, "callback_uri", exchange.request.headers["content-type"]);
    if (another !== undefined) throw new HttpError(400, "Register one callback_uri in each request");
    const callback = parseCallback(uri);
    await route.checkCallback(callback, caller);
    const webhook = new Webhook(context, address, callback);
    try {
      await webhook.start();
      if (webhook.isAbsent) throw noSuchObject();
      this.#add(keyOf(caller, address, callback.href), webhook);
    } catch (thrown) {
      webhook.terminate();
      throw thrown;
    }
    const link = url.origin + publicMount + url.pathname.slice(route.mount.length);
    exchange.respond(201, { location: link + encodeURIComponent(callback.href) });
  }

  /** Subscribing again changes nothing, unless it comes with a login that lasts longer. */
  #add(key: string, webhook: Webhook): void {
    const { route, caller } = webhook.client;
    const old = this.#webhooks.get(key);
    if (old && old.client.caller.expiresAt >= caller.expiresAt) return webhook.terminate();
    if (old) webhook.continueFrom(old);
    old?.terminate();
    if (this.#webhooks.size >= MAX_WEBHOOKS)
      throw new HttpError(507, `There are already ${MAX_WEBHOOKS} webhooks`);
    route.core.slots.take(webhook, caller);
    this.#webhooks.set(key, webhook);
    webhook.onClose(() => {
      this.#webhooks.delete(key);
      this.#due.delete(webhook);
    });
    webhook.onDue = () => this.#schedule(webhook);
    this.#schedule(webhook);
  }

  #schedule(webhook: Webhook): void {
    if (webhook.isDue && !webhook.hasEnded && !this.#delivering.has(webhook)) this.#due.add(webhook);
    for (const next of this.#due) {
      if (this.#delivering.size >= MAX_DELIVERIES) return;
      if (this.#deliveries.hasRoomFor(next.client.caller.userId)) void this.#deliver(next);
    }
  }

  async #deliver(webhook: Webhook): Promise<void> {
    const { caller } = webhook.client;
    this.#due.delete(webhook);
    this.#delivering.add(webhook);
    this.#deliveries.add(caller.userId, 1);
    try {
      const update = await webhook.next();
      if (update) await webhook.post(update);
    } catch (thrown) {
      // After any other failure, the next change brings this one along.
      if (errorFor(webhook.client, thrown).status < 500) webhook.terminate();
    }
    this.#delivering.delete(webhook);
    this.#deliveries.add(caller.userId, -1);
    this.#schedule(webhook);
  }
}
