import WebSocket from "ws";
import { FrameSender } from "../frame-sender.js";
import { redactUrl } from "../url.js";
import { causedBy, TidewireError, tooLarge } from "../errors.js";
import { Fifo } from "../fifo.js";
import type { DialRequest, RawSocket } from "../platform.js";
import { statusError } from "../status.js";

/** A peer that never answers a close frame keeps the process alive for no longer than this. */
const CLOSE_TIMEOUT_MS = 1000;

/** What servers answer when an upgrade reaches them as a plain GET. */
const PLAIN_GET_STATUSES = [200, 400, 405, 426];

function upgradeError(url: URL, status: number, retryAfter: string | undefined): TidewireError {
  const { code, message, retryAfterMs } = statusError(url, status, retryAfter);
  const advice = PLAIN_GET_STATUSES.includes(status) ? "; a proxy may be dropping the Upgrade header" : "";
  return new TidewireError(code, `The WebSocket upgrade failed: ${message}${advice}`, {
    status,
    retryAfterMs,
  });
}

/** Dials with `ws`, which can send headers and cookies, see statuses and pings, and stop reading. */
export function dialWs(request: DialRequest): RawSocket {
  const { endpoint, url } = request;
  const headers = new Headers(request.headers);
  endpoint.cookies?.attach(url, headers);
  const options = {
    headers: Object.fromEntries(headers),
    maxPayload: endpoint.maxMessageBytes < 2 ** 31 ? endpoint.maxMessageBytes : 0,
    perMessageDeflate: request.compression,
    closeTimeout: CLOSE_TIMEOUT_MS,
  };
  const Implementation = (endpoint.options.WebSocket ?? WebSocket) as typeof WebSocket;
  const socket = new Implementation(url.href.replace("http", "ws"), request.protocols, options);
  let sender: FrameSender | undefined;
  /** Each waits only for the frames sent before it, so that steady traffic cannot hold it up for ever. */
  const flushListeners = new Fifo<{ writes: number; listener: () => void }>();

  socket.on("upgrade", (response) => {
    sender = new FrameSender(socket, response.socket, {
      masked: true,
      defer: process.nextTick,
      copy: Buffer.from,
      onFlushed,
    });
    endpoint.cookies?.store(url, response.headers["set-cookie"] ?? []);
  });
  socket.on("unexpected-response", (_request, response) => {
    endpoint.cookies?.store(url, response.headers["set-cookie"] ?? []);
    request.onError(upgradeError(url, response.statusCode ?? 0, response.headers["retry-after"]));
  });
  // Stays attached for good: closing a socket that is still connecting raises an error later.
  socket.on("error", (cause: Error & { code?: string }) => {
    if (cause.code === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH")
      request.onError(tooLarge(endpoint.maxMessageBytes));
    else {
      const peerIsAtFault = cause.code?.startsWith("WS_ERR_") || cause.message.includes("subprotocol");
      const code = peerIsAtFault ? "protocol" : "unreachable";
      request.onError(causedBy(code, `The WebSocket to ${redactUrl(url)} failed`, cause));
    }
  });
  socket.on("open", request.onOpen);
  socket.on("message", (data: Buffer, isBinary) => request.onMessage(isBinary ? data : data.toString()));
  socket.on("ping", request.onPing);
  socket.on("pong", request.onPong);
  socket.on("close", (code, reason) => request.onClose(code, reason.toString()));

  function onFlushed(): void {
    for (
      let next;
      (next = flushListeners.at(0)) && next.writes <= (sender as FrameSender).finished;
      flushListeners.shift()
    ) {
      // A write can finish at once, and a sender that went straight on would never let anything be read.
      setImmediate(next.listener);
    }
  }

  return {
    protocol: () => socket.protocol,
    bufferedBytes: () => sender?.bufferedBytes ?? socket.bufferedAmount,
    // A stand-in for `ws` may not show its network socket.
    send: (data, compress) =>
      sender ? sender.send(data, compress) : socket.send(typeof data === "string" ? data : Buffer.from(data)),
    close(code, reason) {
      // A paused socket would never read the peer's answer.
      socket.resume();
      socket.close(code, reason);
    },
    ping: () => socket.ping(),
    abandon: () => socket.terminate(),
    onFlushed: (listener) =>
      sender && sender.started > sender.finished
        ? flushListeners.push({ writes: sender.started, listener })
        : setImmediate(listener),
    setPaused: (paused) => (paused ? socket.pause() : socket.resume()),
  };
}
