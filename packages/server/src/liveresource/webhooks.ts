import { Quota } from "../core/limits.js";
import type { Caller } from "../core/user.js";
import { HttpError, toHttpError } from "../io/http-error.js";
import { readField } from "../io/input.js";
import type { Address } from "./address.js";
import { Follower, type Notice } from "./follower.js";
import { noSuchObject, type Site, type Visit } from "./site.js";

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
class Webhook {
  readonly follower: Follower;
  readonly caller: Caller;
  readonly #callback: URL;
  /** The resource's absolute address. */
  readonly #location: string;
  readonly #ended = new AbortController();

  constructor(follower: Follower, caller: Caller, callback: URL, location: string) {
    this.follower = follower;
    this.caller = caller;
    this.#callback = callback;
    this.#location = location;
  }

  get hasEnded(): boolean {
    return this.#ended.signal.aborted;
  }

  onClose(listener: () => void): void {
    this.#ended.signal.addEventListener("abort", listener);
  }

  terminate(): void {
    this.follower.stop();
    this.#ended.abort();
  }

  /** Never rejects: the receiver finds a loss through the next callback's prev-changes. */
  async post({ headers, json }: Notice): Promise<void> {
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
  readonly #site: Site;
  readonly #webhooks = new Map<string, Webhook>();
  /** Those that may be owed a delivery, longest waiting first. */
  readonly #due = new Set<Webhook>();
  readonly #delivering = new Set<Webhook>();
  readonly #deliveries: Quota;

  constructor(site: Site) {
    this.#site = site;
    this.#deliveries = new Quota(MAX_DELIVERIES, site.core.limits);
  }

  get count(): number {
    return this.#webhooks.size;
  }

  /** Registers the callback in the request's form. Its `url` is the callback link that it was posted to. */
  async subscribe(visit: Visit, address: Address): Promise<void> {
    const { exchange, url, caller, publicMount } = visit;
    const site = this.#site;
    if (!site.checkCallback)
      throw new HttpError(403, "Webhooks are off; see the liveresource.allowCallback option");
    const form = await site.core.bodies.bytes(exchange, MAX_FORM_BYTES);
    const [uri = null, another] = readField(form, "callback_uri", exchange.request.headers["content-type"]);
    if (another !== undefined) throw new HttpError(400, "Register one callback_uri in each request");
    const callback = parseCallback(uri);
    await site.checkCallback(callback, caller);
    const webhook = new Webhook(
      new Follower(site, visit, address),
      caller,
      callback,
      url.origin + publicMount + address.path,
    );
    try {
      await webhook.follower.start();
      if (webhook.follower.isAbsent) throw noSuchObject();
      this.#add(keyOf(caller, address, callback.href), webhook);
    } catch (thrown) {
      webhook.terminate();
      throw thrown;
    }
    const link = url.origin + publicMount + url.pathname.slice(site.mount.length);
    exchange.respond(201, { location: link + encodeURIComponent(callback.href) });
  }

  /** Throws a 404 if this user has no such subscription. */
  unsubscribe(caller: Caller, address: Address, callback: string): void {
    const webhook = this.#webhooks.get(
      keyOf(caller, address, URL.canParse(callback) ? new URL(callback).href : callback),
    );
    if (!webhook) throw new HttpError(404, "There is no such subscription");
    webhook.terminate();
  }

  clear(): void {
    for (const webhook of this.#webhooks.values()) webhook.terminate();
  }

  /** Subscribing again changes nothing, unless it comes with a login that lasts longer. */
  #add(key: string, webhook: Webhook): void {
    const old = this.#webhooks.get(key);
    if (old && old.caller.expiresAt >= webhook.caller.expiresAt) return webhook.terminate();
    if (old) webhook.follower.continueFrom(old.follower);
    old?.terminate();
    if (this.#webhooks.size >= MAX_WEBHOOKS)
      throw new HttpError(507, `There are already ${MAX_WEBHOOKS} webhooks`);
    this.#site.core.slots.take(webhook, webhook.caller);
    this.#webhooks.set(key, webhook);
    webhook.onClose(() => {
      this.#webhooks.delete(key);
      this.#due.delete(webhook);
    });
    webhook.follower.onDue(() => this.#schedule(webhook));
    this.#schedule(webhook);
  }

  #schedule(webhook: Webhook): void {
    if (webhook.follower.isDue && !webhook.hasEnded && !this.#delivering.has(webhook)) this.#due.add(webhook);
    for (const next of this.#due) {
      if (this.#delivering.size >= MAX_DELIVERIES) return;
      if (this.#deliveries.hasRoomFor(next.caller.userId)) void this.#deliver(next);
    }
  }

  async #deliver(webhook: Webhook): Promise<void> {
    this.#due.delete(webhook);
    this.#delivering.add(webhook);
    this.#deliveries.add(webhook.caller.userId, 1);
    try {
      const notice = await webhook.follower.next();
      if (notice) await webhook.post(notice);
    } catch (thrown) {
      // After any other failure, the next change brings this one along.
      if (toHttpError(thrown, this.#site.core.reporter, webhook.caller).status < 500) webhook.terminate();
    }
    this.#delivering.delete(webhook);
    this.#deliveries.add(webhook.caller.userId, -1);
    this.#schedule(webhook);
  }
}
