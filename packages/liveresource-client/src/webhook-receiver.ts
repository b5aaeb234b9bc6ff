import { type Attempt, TidewireError, type UrlSource } from "@tidewire/transport";
import { appendBytes, decodeText, withoutQuery } from "@tidewire/transport/internal";
import type { ResourceOptions } from "./client/options.js";
import { type LiveResourceEvents, Resource } from "./client/resource.js";
import { Feed } from "./push/feed.js";
import { ParseFailure, readBody } from "./wire/body.js";
import { parseLinks, resolve } from "./wire/links.js";

/** What a `WebhookReceiver` takes. */
export interface WebhookReceiverOptions<T = unknown> extends ResourceOptions<T> {
  /**
   * Believes the body of a collection's callback when it follows on from the last, which saves a request.
   * Callbacks are unsigned, so set it only if nobody else can reach `handle`. Default: false.
   */
  trustCallbacks?: boolean;
}

/** The events of a resource, and one more. */
export interface WebhookReceiverEvents<T = unknown> extends LiveResourceEvents<T> {
  /** A callback did not follow on from the checkpoint, so one was missed or overtaken. A fetch repairs it. */
  resync: [];
}

interface Link {
  attempt: Attempt;
  feed: Feed;
}

const refusal = (status: number, text: string, headers?: HeadersInit): Response =>
  new Response(`${text}\n`, { status, headers });

/**
 * A copy of one resource that is kept up to date by its webhook, with the events of a `LiveResource`.
 * Callbacks are unsigned and can be lost or reordered, so each is a hint to fetch what is new.
 */
export class WebhookReceiver<T = unknown> extends Resource<T, Link, WebhookReceiverEvents<T>> {
  readonly #trustCallbacks: boolean;

  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: WebhookReceiverOptions<T> = {}) {
    super(url, options);
    this.#trustCallbacks = options.trustCallbacks === true;
  }

  /**
   * Takes one callback, and answers 204 once it has been acted on. It never rejects: 400, 404, 405 and 413 blame
   * the request, 410 means that the receiver is closed, and 503 that the resource cannot be fetched for now.
   */
  readonly handle = async (request: Request): Promise<Response> => {
    if (request.method !== "POST") return refusal(405, "A callback is a POST", { allow: "POST" });
    const location = request.headers.get("location");
    if (!location) return refusal(400, "A callback names its resource in a Location header");
    const link = await this.connection
      .ready({ timeoutMs: this.connection.endpoint.connectTimeoutMs })
      .catch(() => undefined);
    if (!link) return this.#unavailable();
    const { url } = this.reader.position;
    const named = resolve(location, url);
    if (!named || identify(named) !== identify(url))
      return refusal(404, "This receiver follows another resource");

    const response = await this.#take(request, link.feed);
    // Closing because the object was deleted is a success.
    return link.attempt.endedBy && !this.reader.replica.isRemoved ? this.#unavailable() : response;
  };

  protected async openLink(attempt: Attempt): Promise<Link> {
    await this.synchronize(attempt);
    const feed = new Feed(attempt, this.reader);
    await feed.start();
    return { attempt, feed };
  }

  async #take(request: Request, feed: Feed): Promise<Response> {
    const { reader } = this;
    const links = parseLinks(request.headers.get("link"), reader.position.url);
    const place = feed.placeOf(links);
    let response = new Response(null, { status: 204 });
    if (place === "apart") this.emit("resync");
    if (this.#trustCallbacks && place && place !== "apart" && links.has("changes")) {
      try {
        const text = await readText(request, this.connection.endpoint.maxMessageBytes);
        const content = readBody(text, reader.settings.parse);
        // Checked here, so that the sender hears of a bad item and the feed is not ended by it.
        reader.entriesOf(content, "push");
        if (feed.push({ ...content, links, size: text.length })) return response;
      } catch (thrown) {
        if (thrown instanceof ParseFailure) reader.observer.onError(thrown);
        const tooLarge = thrown instanceof TidewireError && thrown.code === "limit";
        response = refusal(tooLarge ? 413 : 400, `Unusable callback body: ${(thrown as Error).message}`);
      }
    }
    await feed.announce(links.get("changes"));
    return response;
  }

  #unavailable(): Response {
    return this.state === "closed"
      ? refusal(410, "This receiver is closed")
      : refusal(503, "The resource cannot be fetched for now");
  }
}

const identify = (url: URL): string => withoutQuery(url).replace(/\/$/, "");

async function readText({ body, headers }: Request, maxBytes: number): Promise<string> {
  let buffer: Uint8Array = new Uint8Array();
  let length = 0;
  for await (const chunk of body ?? []) {
    if (length + chunk.length > maxBytes)
      throw new TidewireError("limit", `it is larger than maxMessageBytes (${maxBytes})`);
    buffer = appendBytes(buffer, length, chunk);
    length += chunk.length;
  }
  const text = decodeText(buffer.subarray(0, length), headers.get("content-type"));
  // UTF-16 without a byte-order mark or a label is also well-formed UTF-8.
  if (text.includes("\0")) throw new TidewireError("protocol", "it is not UTF-8");
  return text;
}
