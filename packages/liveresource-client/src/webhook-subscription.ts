import {
  type Attempt,
  type ClientOptions,
  httpRequest,
  type OperationOptions,
  TidewireError,
  type UrlSource,
} from "@tidewire/transport";
import {
  checkArgument,
  Endpoint,
  parseUrl,
  redactUrl,
  runOnce,
  withoutQuery,
} from "@tidewire/transport/internal";
import { parseLinks, resolve } from "./links.js";
import { readSettings, type TrustOptions } from "./options.js";

/** What subscribing and unsubscribing take. */
export interface WebhookOptions
  extends
    Pick<
      ClientOptions,
      "headers" | "credentials" | "connectTimeoutMs" | "maxMessageBytes" | "fetch" | "onWire"
    >,
    TrustOptions,
    OperationOptions {}

/** A registered callback. */
export interface WebhookSubscription {
  /** The subscription's own address. Keep it to call `unsubscribeWebhook` from another process. */
  readonly url: string;
  /** Ends the subscription, with the credentials that made it. */
  unsubscribe(options?: OperationOptions): Promise<void>;
}

async function remove(attempt: Attempt, url?: URL, trusted?: boolean): Promise<void> {
  await httpRequest(attempt, { url, trusted, method: "DELETE", allow: [404, 410] });
}

/**
 * Asks the server to POST the changes of `resource` to `callbackUrl`. Asking twice makes one subscription, so
 * it can be repeated after `outcome-unknown`. Rejects with `refused` if the resource offers no callbacks.
 */
export async function subscribeWebhook(
  resource: UrlSource,
  callbackUrl: string | URL,
  options: WebhookOptions = {},
): Promise<WebhookSubscription> {
  const { trusts } = readSettings(options);
  const endpoint = new Endpoint(resource, options);
  checkArgument(/^https?:/i.test(String(callbackUrl)), "The callback must be an absolute http(s) URL");
  const callback = encodeURIComponent(parseUrl(callbackUrl).href);

  const url = await runOnce(endpoint, options, async (attempt) => {
    const found = await httpRequest(attempt, { method: "HEAD" });
    const links = parseLinks(found.headers.get("link"), found.url);
    const link = links.get("changes-callback") ?? links.get("value-callback");
    if (!link)
      throw new TidewireError(
        "refused",
        `${redactUrl(found.url)} shows no value-callback or changes-callback link`,
      );
    const created = await httpRequest(attempt, {
      url: link,
      trusted: trusts(link),
      method: "POST",
      headers: { "content-type": "application/x-www-form-urlencoded" },
      body: `callback_uri=${callback}`,
    });
    const location = created.headers.get("location");
    // Without a Location, the specification's rule holds: the id is the encoded callback.
    const byRule = `${withoutQuery(link).replace(/\/$/, "")}/${callback}`;
    if (!location && created.status !== 201 && created.text.trimStart().startsWith("<"))
      throw new TidewireError("protocol", "Subscribing was answered with an HTML page, perhaps a login page");
    return (location && resolve(location, created.url)) || new URL(byRule);
  });
  return {
    url: url.href,
    unsubscribe: (operation) => runOnce(endpoint, operation, (attempt) => remove(attempt, url, trusts(url))),
  };
}

/** Ends the subscription at `subscriptionUrl`. One that is already gone counts as ended. */
export async function unsubscribeWebhook(
  subscriptionUrl: UrlSource,
  options: WebhookOptions = {},
): Promise<void> {
  await runOnce(new Endpoint(subscriptionUrl, options), options, remove);
}
