import { dial, IS_NODE } from "#platform";
import { causedBy, isChosen, TidewireError, tooLarge } from "../base/errors.js";
import type { Attempt } from "../lifecycle/attempt.js";
import type { NodeDialRequest, RawSocket, StandardDialRequest } from "../platform/contract.js";
import { exceeds } from "../platform/size.js";
import { redactUrl } from "../text/url.js";
import { Outflow } from "./outflow.js";

/** One WebSocket within an attempt. */
export interface SocketRequest {
  /** Default: the attempt's address. */
  url?: URL;
  /** Subprotocols on offer. The server must choose one. */
  protocols?: string[];
  /** Whether Node offers permessage-deflate. Browsers always do. Default: false. */
  compression?: boolean;
  /** @internal The protocol joins a burst into one frame itself, so a text frame need not wait for others. */
  isBatched?: boolean;
  /** Whether `url` gets the app's headers even on another origin. */
  trusted?: boolean;
  /** Whatever it throws ends the attempt. */
  onMessage(data: string | Uint8Array): void;
  /** A ping frame arrived. Browsers hide them. */
  onPing?(payload: Uint8Array): void;
  /** The answer to `ping` arrived. */
  onPong?(payload: Uint8Array): void;
  /** @internal The socket is about to close over a fault in what arrived: the last chance to send. */
  onRefusing?(): void;
  /** @internal A message arrived after we had closed normally. Browsers drop those unseen. */
  onLateMessage?(data: string | Uint8Array): void;
  /** @internal The socket ended after we had closed normally. */
  onLateClose?(code: number): void;
  /** The peer closed. Unless this ends the attempt itself, it ends as `unreachable` with the code as `status`. */
  onClose?(code: number, reason: string): void;
}

/** An open or opening WebSocket. It closes when its attempt ends: with 1000 for `closed`, else abruptly. */
export interface Socket {
  /** Resolves with the chosen subprotocol, or rejects when the attempt ends first. */
  readonly opened: Promise<string>;
  /** Bytes accepted by `send` that have not reached the network. */
  bufferedBytes(): number;
  /** `data` may be reused at once. `compress` applies to large frames in Node, if the peer agreed to it. */
  send(data: string | Uint8Array, compress?: boolean): void;
  /** @internal */
  readonly outflow: Outflow;
  /** Resolves once at most `maxBytes` are buffered, or rejects when the attempt ends. */
  drain(maxBytes: number): Promise<void>;
  /** Resolves after the event loop has had a turn, or rejects when the attempt ends. For senders that never wait. */
  nextTurn(): Promise<void>;
  /** Sends a ping frame on an open socket. Undefined in browsers, which cannot. */
  readonly ping: ((payload?: string) => void) | undefined;
  /** Stops or restarts reading, so that TCP slows the peer. Returns false in browsers, which cannot. */
  setPaused(paused: boolean): boolean;
  /** Sends a close frame, then ends the attempt with `reason`. In browsers 1001 to 1999 go as 4001 to 4999. */
  close(code: number, reason: TidewireError): void;
}

/** Opens a WebSocket. Its failure ends `attempt`. Throws if the platform cannot open one as asked. */
export function openSocket(attempt: Attempt, request: SocketRequest): Socket {
  const { url = attempt.url, protocols = [] } = request;
  const { endpoint } = attempt;
  const where = `The WebSocket to ${redactUrl(url)}`;
  let markOpen: (protocol: string) => void;
  let hasOpened = false;
  let closeCode: number | undefined;
  let raw: RawSocket;
  if (attempt.endedBy) throw attempt.endedBy;

  const close = (code: number, reason: TidewireError): void => {
    if (code !== 1000) refusing();
    closeCode ??= code;
    attempt.end(reason);
  };
  const refusing = (): unknown => attempt.endedBy ?? request.onRefusing?.();
  const hasLeft = (): boolean => attempt.endedBy?.code === "closed";
  const forNode = (): NodeDialRequest => ({
    cookies: attempt.cookies,
    isBatched: request.isBatched,
    compression: request.compression ?? false,
    onPing: (payload) => attempt.endedBy ?? request.onPing?.(payload),
    onPong: (payload) => attempt.endedBy ?? request.onPong?.(payload),
    onRefusing: refusing,
    onProgress: attempt.progress,
    onFlushed: () => void outflow.tracker?.check(),
  });
  const dialing: StandardDialRequest = {
    endpoint,
    url,
    protocols,
    headers: attempt.headersFor(url, request.trusted),
    onOpen() {
      hasOpened = true;
      if (!IS_NODE || !raw.defer) attempt.hideProgress();
      if (protocols.length === 0 || protocols.includes(raw.protocol())) markOpen(raw.protocol());
      else close(1002, new TidewireError("protocol", `${where} agreed to no subprotocol`));
    },
    onMessage(data) {
      if (hasLeft()) request.onLateMessage?.(data);
      if (attempt.endedBy) return;
      if (exceeds(data, endpoint.maxMessageBytes)) return close(1009, tooLarge(endpoint.maxMessageBytes));
      attempt.trace("in", "websocket", url, data);
      outflow.wake();
      try {
        request.onMessage(data);
      } catch (thrown) {
        attempt.end(thrown);
      }
    },
    onError: (error) => (IS_NODE && error.code === "limit" ? close(1009, error) : attempt.end(error)),
    onClose(code, reason) {
      if (!attempt.endedBy) request.onClose?.(code, reason);
      else if (hasLeft()) request.onLateClose?.(code);
      // A browser hides why a socket did not open, so all that we can do is list the usual causes.
      const what = hasOpened
        ? `closed (${code} ${reason}`.trim() + ")"
        : "did not open: the server is down or refused it, or a proxy or Content-Security-Policy blocks it";
      attempt.end(new TidewireError("unreachable", `${where} ${what}`, { status: code }));
    },
  };
  if (IS_NODE) Object.assign(dialing, forNode());
  try {
    raw = dial(dialing);
  } catch (thrown) {
    // The browser's own error, for mixed content for example, quotes the whole address.
    throw thrown instanceof TidewireError
      ? thrown
      : causedBy("invalid-argument", `${where} is not allowed`, (thrown as Error).name);
  }
  attempt.onEnd((reason) => {
    if (!closeCode && reason.code !== "closed") return raw.abandon(IS_NODE && isChosen(reason));
    const closed = raw.close(closeCode ?? 1000);
    if (IS_NODE) endpoint.socketClosed = closed ?? undefined;
  });
  const outflow = new Outflow(attempt, raw);
  const opened = attempt.race(new Promise<string>((resolve) => (markOpen = resolve)));

  return {
    opened,
    outflow,
    close,
    ping: IS_NODE ? raw.ping : undefined,
    bufferedBytes: raw.bufferedBytes,
    send(data, compress = true) {
      if (attempt.endedBy) return;
      raw.send(data, compress);
      // Afterwards, because a listener that sends something may overwrite `data`.
      attempt.trace("out", "websocket", url, data);
    },
    drain: (maxBytes) => outflow.pollWhile(() => raw.bufferedBytes() > maxBytes),
    nextTurn: () => outflow.pause(0),
    setPaused(paused) {
      if (!IS_NODE || !raw.setPaused) return false;
      raw.setPaused(paused);
      return true;
    },
  };
}
