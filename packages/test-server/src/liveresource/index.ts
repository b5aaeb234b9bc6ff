import type { IncomingMessage, ServerResponse } from "node:http";
import { decodeSegment, HttpError, readText } from "../http.js";
import type { ModuleContext, ProtocolModule } from "../module.js";
import { type Address, parseAddress } from "./address.js";
import { type LiveResourceServerOptions, readSettings } from "./options.js";
import { serveMultiplexPoll, servePoll } from "./polls.js";
import type { Site } from "./site.js";
import { acceptSockets } from "./sockets.js";
import { Store } from "./store.js";
import { serveMultiplexStream, serveStream } from "./streams.js";
import { Webhooks } from "./webhooks.js";

function allow({ method = "" }: IncomingMessage, ...methods: string[]): void {
  if (!methods.includes(method))
    throw new HttpError(405, `Use ${methods.join(" or ")}`, { allow: methods.join(", ") });
}

/** Objects and collections, written by PUT and DELETE and followed by every mechanism. */
export function createLiveResourceModule(
  { path: mount, maxMessageBytes }: ModuleContext,
  options: LiveResourceServerOptions = {},
): ProtocolModule {
  const settings = readSettings(options, maxMessageBytes);
  const store = new Store(settings);
  const site: Site = { mount, settings, store };
  const webhooks = new Webhooks(site);
  const acceptSocket = acceptSockets(site);

  async function serveResource(
    request: IncomingMessage,
    response: ServerResponse,
    address: Address,
  ): Promise<void> {
    allow(request, "GET", "HEAD", ...(address.id ? ["PUT", "DELETE"] : []));
    if (request.method === "PUT") {
      const text = await readText(request, settings.maxObjectBytes);
      const status = store.get(address) ? 204 : 201;
      response.writeHead(status, { etag: store.put(address, text).etag }).end();
    } else if (request.method === "DELETE") {
      if (!store.delete(address)) throw new HttpError(404, "There is no such object");
      response.writeHead(204).end();
    } else {
      await servePoll(site, request, response, address);
    }
  }

  /** `path` is the resource's, ending in a slash, and then the encoded callback if it names a subscription. */
  async function serveCallbacks(
    request: IncomingMessage,
    response: ServerResponse,
    url: URL,
    path: string,
    isObject: boolean,
  ): Promise<void> {
    const end = path.lastIndexOf("/");
    const address = parseAddress(path.slice(0, isObject ? end : end + 1));
    const callback = decodeSegment(path.slice(end + 1));
    allow(request, callback ? "DELETE" : "POST");
    if (!callback) return webhooks.subscribe(request, response, address, url);
    webhooks.unsubscribe(address, callback);
    response.writeHead(204).end();
  }

  return {
    handleRequest(request, response, url) {
      const [, route, path = ""] = /^(\/_[^/]*)?(.*)$/.exec(url.pathname.slice(mount.length)) ?? [];
      switch (route) {
        case undefined:
          return serveResource(request, response, parseAddress(path, url.searchParams));
        case "/_stream":
          allow(request, "GET");
          return serveStream(site, request, response, parseAddress(path, url.searchParams), url);
        case "/_multiplex":
          allow(request, "GET");
          return request.headers.accept?.includes("text/event-stream")
            ? serveMultiplexStream(site, response, url)
            : serveMultiplexPoll(site, request, response, url);
        case "/_value-callback":
        case "/_changes-callback":
          return serveCallbacks(request, response, url, path, route === "/_value-callback");
        case "/_socket":
          throw new HttpError(426, "This address needs a WebSocket", { upgrade: "websocket" });
        default:
          throw new HttpError(404, "Names that start with _ are reserved");
      }
    },
    handleUpgrade(request, socket, head, url) {
      if (url.pathname !== `${mount}/_socket`)
        throw new HttpError(404, `The WebSocket is at ${mount}/_socket`);
      acceptSocket(request, socket, head);
    },
    forget() {
      store.expireCheckpoints();
      webhooks.clear();
    },
    close: () => webhooks.clear(),
  };
}
