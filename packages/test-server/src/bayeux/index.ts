import type { IncomingMessage, ServerResponse } from "node:http";
import { type WebSocket, WebSocketServer } from "ws";
import { checkCallbackName, HttpError, readText, sendJsonp, sendText, startEventStream } from "../http.js";
import type { ModuleContext, ProtocolModule } from "../module.js";
import { Dispatcher } from "./dispatcher.js";
import type { Peer } from "./exchange.js";
import { type BayeuxServerOptions, withDefaults } from "./options.js";
import { Router } from "./router.js";

/** A client that sends without reading its replies is cut off once this much waits for it, as bytes off the heap. */
const MAX_UNREAD_BYTES = 32 * 1024 * 1024;

function messageField(fields: URLSearchParams): string {
  const text = fields.get("message");
  if (text === null)
    throw new HttpError(400, "Send Bayeux messages as a JSON body, or in a field named message");
  return text;
}

/** Bayeux over HTTP, JSONP, server-sent events and WebSocket. */
export function createBayeuxModule(
  { maxMessageBytes }: ModuleContext,
  options: BayeuxServerOptions = {},
): ProtocolModule {
  const settings = withDefaults(options);
  const router = new Router(settings);
  const dispatcher = new Dispatcher(router, settings);
  const sockets = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: maxMessageBytes });

  function checkOffered(transport: string): void {
    if (!settings.transports.includes(transport)) throw new HttpError(400, `${transport} is switched off`);
  }

  function serveStream(response: ServerResponse, url: URL): void {
    checkOffered("eventsource");
    const outlet = {
      end: () => void response.destroy(),
      write: (json: string, onFlushed: () => void) =>
        response.writableLength > MAX_UNREAD_BYTES
          ? response.destroy()
          : response.write(Buffer.from(`data: ${json}\n\n`), onFlushed),
    };
    // An unknown client gets a stream too. It learns of its fate from its connect, with advice.
    const session = router.find(url.pathname.split("/").at(-1));
    startEventStream(response);
    if (!session) return;
    session.stream = outlet;
    response.on("close", () => session.detach(outlet));
  }

  function serveSocket(socket: WebSocket, request: IncomingMessage): void {
    let onClose: (() => void) | undefined;
    const write = (json: string, onFlushed?: () => void): void =>
      socket.bufferedAmount > MAX_UNREAD_BYTES
        ? socket.terminate()
        : socket.send(Buffer.from(json), { binary: false }, onFlushed);
    const peer: Peer = {
      request,
      outlet: { write },
      send: (messages) => write(`[${messages.join()}]`),
      onClose: (listener) => (onClose = listener),
    };
    socket.on("message", (data: Buffer) => {
      try {
        dispatcher.handle(data.toString(), peer);
      } catch (thrown) {
        if (!(thrown instanceof HttpError)) console.error(thrown);
        socket.close(thrown instanceof HttpError ? 1008 : 1011, "The batch could not be handled");
      }
    });
    // `ws` has already closed the socket with the right code.
    socket.on("error", () => undefined);
    socket.on("close", () => onClose?.());
  }

  return {
    async handleRequest(request, response, url) {
      const answer = (text: string, send: (json: string) => void): void =>
        dispatcher.handle(text, {
          request,
          send: (messages) => send(`[${messages.join()}]`),
          onClose: (listener) => response.on("close", listener),
        });
      if (request.method === "POST") {
        const body = await readText(request, maxMessageBytes);
        // By its looks, because curl labels JSON as a form and some clients label a form as text.
        const text = /^\s*[[{]/.test(body) ? body : messageField(new URLSearchParams(body));
        answer(text, (json) => sendText(response, 200, "application/json; charset=utf-8", json));
      } else if (request.method !== "GET")
        throw new HttpError(405, "Use GET or POST", { allow: "GET, POST" });
      else if (request.headers.accept?.includes("text/event-stream")) serveStream(response, url);
      else {
        checkOffered("callback-polling");
        const callback = checkCallbackName(url.searchParams.get("jsonp") ?? "jsonpcallback");
        answer(messageField(url.searchParams), (json) => sendJsonp(response, callback, json));
      }
    },
    handleUpgrade(request, socket, head) {
      checkOffered("websocket");
      sockets.handleUpgrade(request, socket, head, serveSocket);
    },
    forget: () => router.forgetAll(),
    close: () => router.forgetAll(),
  };
}
