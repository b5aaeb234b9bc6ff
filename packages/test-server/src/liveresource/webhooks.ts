import type { IncomingMessage, ServerResponse } from "node:http";
import { HttpError, readText } from "../http.js";
import type { Address } from "./address.js";
import { Follower } from "./follower.js";
import { read, type Site } from "./site.js";

const MAX_WEBHOOKS = 1000;
const MAX_FORM_BYTES = 4096;
const DELIVERY_TIMEOUT_MS = 5000;
/** Each delivery holds a copy of its body, so only this many are under way at once. */
const MAX_DELIVERIES = 16;

/** Throws unless webhooks may be sent to `uri`. It judges the text alone: nothing is looked up or sent. */
export function checkCallback(uri: string | null, allowRemote: boolean): URL {
  const url = uri && URL.canParse(uri) ? new URL(uri) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new HttpError(400, "callback_uri must be an absolute http(s) URL with no user name or password");
  // The URL parser has already turned every other spelling of an address into these.
  if (!allowRemote && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname))
    throw new HttpError(403, "Webhooks go only to loopback, unless allowRemoteCallbacks is set");
  return url;
}

interface Webhook {
  callback: URL;
  /** The resource's absolute address. */
  location: string;
  follower: Follower;
  unwatch(): void;
  /** Aborts the delivery under way, if there is one. */
  delivery?: AbortController | undefined;
}

/** `value-callback` and `changes-callback`. Each callback gets one delivery at a time, and none is retried. */
export class Webhooks {
  readonly #site: Site;
  readonly #webhooks = new Map<string, Webhook>();
  /** Those that may be owed a delivery, longest waiting first. */
  readonly #due = new Set<Webhook>();
  #deliveries = 0;

  constructor(site: Site) {
    this.#site = site;
  }

  /** Registers the callback in the request's form. `url` is the callback link that it was posted to. */
  async subscribe(
    request: IncomingMessage,
    response: ServerResponse,
    address: Address,
    url: URL,
  ): Promise<void> {
    const site = this.#site;
    const form = new URLSearchParams((await readText(request, MAX_FORM_BYTES)).trim());
    const callback = checkCallback(form.get("callback_uri"), site.settings.allowRemoteCallbacks);
    if (address.id) read(site, address);
    const key = `${address.path} ${callback.href}`;
    if (!this.#webhooks.has(key)) {
      if (this.#webhooks.size >= MAX_WEBHOOKS)
        throw new HttpError(507, `There are already ${MAX_WEBHOOKS} webhooks`);
      const webhook: Webhook = {
        callback,
        location: url.origin + site.mount + address.path,
        follower: new Follower(site, address),
        unwatch: site.store.watch(address, () => this.#schedule(webhook)),
      };
      this.#webhooks.set(key, webhook);
    }
    const location = url.origin + url.pathname + encodeURIComponent(callback.href);
    response.writeHead(201, { location, "content-length": 0 }).end();
  }

  /** Throws a 404 if there is no such subscription. */
  unsubscribe(address: Address, callback: string): void {
    const key = `${address.path} ${URL.canParse(callback) ? new URL(callback).href : callback}`;
    if (!this.#webhooks.has(key)) throw new HttpError(404, "There is no such subscription");
    this.#remove(key);
  }

  clear(): void {
    for (const key of this.#webhooks.keys()) this.#remove(key);
  }

  #remove(key: string): void {
    const webhook = this.#webhooks.get(key) as Webhook;
    this.#webhooks.delete(key);
    this.#due.delete(webhook);
    webhook.unwatch();
    webhook.delivery?.abort();
  }

  #schedule(webhook?: Webhook): void {
    if (webhook) this.#due.add(webhook);
    for (const next of this.#due) {
      if (this.#deliveries >= MAX_DELIVERIES) return;
      if (!next.delivery) void this.#deliver(next);
    }
  }

  async #deliver(webhook: Webhook): Promise<void> {
    const notice = webhook.follower.next();
    this.#due.delete(webhook);
    if (!notice) return;
    // There may be another page. It goes to the back of the line.
    this.#due.add(webhook);
    const delivery = (webhook.delivery = new AbortController());
    const timer = setTimeout(() => delivery.abort(), DELIVERY_TIMEOUT_MS);
    this.#deliveries++;
    try {
      const reply = await fetch(webhook.callback, {
        method: "POST",
        // Any page can register a callback. The opaque origin keeps that from reaching the fault commands.
        headers: {
          ...notice.headers,
          location: webhook.location,
          "content-type": "application/json",
          origin: "null",
        },
        body: notice.json ?? "",
        redirect: "manual",
        signal: delivery.signal,
      });
      await reply.body?.cancel();
    } catch {
      // The receiver finds the loss through the next callback's prev-changes.
    }
    clearTimeout(timer);
    this.#deliveries--;
    webhook.delivery = undefined;
    this.#schedule();
  }
}
