import { dial } from "#platform";
import type { Attempt } from "./attempt.js";
import { redactUrl } from "./url.js";
import { causedBy, TidewireError, tooLarge } from "./errors.js";
import type { RawSocket } from "./platform.js";
import { exceeds } from "./size.js";

/** One WebSocket within an attempt. */
export interface SocketRequest {
  /** Default: the attempt's address. */
  url?: URL;
  /** Subprotocols on offer. The server must choose one. */
  protocols?: string[];
  /** Whether Node offers permessage-deflate. Browsers always do. Default: false. */
  compression?: boolean;
  /** Whether `url` gets the app's headers even on another origin. */
  trusted?: boolean;
  /** Whatever it throws ends the attempt. */
  onMessage(data: string | Uint8Array): void;
  /** A ping frame arrived. Browsers hide them. */
  onPing?(payload: Uint8Array): void;
  /** The answer to `ping` arrived. */
  onPong?(): void;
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
  /** Resolves once at most `maxBytes` are buffered, or rejects when the attempt ends. */
  drain(maxBytes: number): Promise<void>;
  /** Resolves after the event loop has had a turn, or rejects when the attempt ends. For senders that never wait. */
  nextTurn(): Promise<void>;
  /** Sends a ping frame on an open socket. Undefined in browsers, which cannot. */
  readonly ping: (() => void) | undefined;
  /** Stops or restarts reading, so that TCP slows the peer. Returns false in browsers, which cannot. */
  setPaused(paused: boolean): boolean;
  /** Sends a close frame, then ends the attempt with `reason`. In browsers 1001 to 1999 go as 4001 to 4999. */
  close(code: number, reason: TidewireError): void;
}

/** Browsers give no signal when their send buffer drains, so it is polled, less often while it is stuck. */
const FIRST_DRAIN_POLL_MS = 1;
const SLOWEST_DRAIN_POLL_MS = 50;

/** Opens a WebSocket. Its failure ends `attempt`. Throws if the platform cannot open one as asked. */
export function openSocket(attempt: Attempt, request: SocketRequest): Socket {
  const { url = attempt.url, protocols = [] } = request;
  const { endpoint } = attempt;
  const where = `The WebSocket to ${redactUrl(url)}`;
  let markOpen: (protocol: string) => void;
  let hasOpened = false;
  let closeCode: number | undefined;
  let raw: RawSocket;
  const sleepers = new Set<() => void>();
  if (attempt.endedBy) throw attempt.endedBy;

  const close = (code: number, reason: TidewireError): void => {
    closeCode ??= code;
    attempt.end(reason);
  };
  try {
    raw = dial({
      endpoint,
      url,
      protocols,
      headers: attempt.headersFor(url, request.trusted),
      compression: request.compression ?? false,
      onOpen() {
        hasOpened = true;
        if (protocols.length === 0 || protocols.includes(raw.protocol())) markOpen(raw.protocol());
        else close(1002, new TidewireError("protocol", `${where} agreed to no subprotocol`));
      },
      onMessage(data) {
        if (attempt.endedBy) return;
        if (exceeds(data, endpoint.maxMessageBytes)) return close(1009, tooLarge(endpoint.maxMessageBytes));
        attempt.trace("in", "websocket", url, data);
        if (sleepers.size > 0) for (const wake of sleepers) wake();
        try {
          request.onMessage(data);
        } catch (thrown) {
          attempt.end(thrown);
        }
      },
      onPing: (payload) => attempt.endedBy ?? request.onPing?.(payload),
      onPong: () => attempt.endedBy ?? request.onPong?.(),
      onError: (error) => (error.code === "limit" ? close(1009, error) : attempt.end(error)),
      onClose(code, reason) {
        if (!attempt.endedBy) request.onClose?.(code, reason);
        // A browser hides why a socket did not open, so all that we can do is list the usual causes.
        const what = hasOpened
          ? `closed (${code} ${reason}`.trim() + ")"
          : "did not open: the server is down or refused it, or a proxy or Content-Security-Policy blocks it";
        attempt.end(new TidewireError("unreachable", `${where} ${what}`, { status: code }));
      },
    });
  } catch (thrown) {
    // The browser's own error, for mixed content for example, quotes the whole address.
    throw thrown instanceof TidewireError
      ? thrown
      : causedBy("invalid-argument", `${where} is not allowed`, (thrown as Error).name);
  }
  attempt.onEnd(({ code }) =>
    closeCode || code === "closed" ? raw.close(closeCode ?? 1000) : raw.abandon(),
  );
  const opened = attempt.race(new Promise<string>((resolve) => (markOpen = resolve)));

  /** Waits for a flush, or in browsers for `ms`. A hidden tab's timers are slow, so there a message will also do. */
  const pause = (ms: number): Promise<void> =>
    attempt.race(
      new Promise<void>((resolve) => {
        if (raw.onFlushed) return void raw.onFlushed(resolve);
        const wake = (): void => {
          sleepers.delete(wake);
          cancel();
          resolve();
        };
        const cancel = attempt.after(ms, wake);
        sleepers.add(wake);
      }),
    );

  return {
    opened,
    close,
    ping: raw.ping,
    bufferedBytes: raw.bufferedBytes,
    send(data, compress = true) {
      if (attempt.endedBy) return;
      raw.send(data, compress);
      // Afterwards, because a listener that sends something may overwrite `data`.
      attempt.trace("out", "websocket", url, data);
    },
    async drain(maxBytes) {
      for (
        let ms = FIRST_DRAIN_POLL_MS;
        raw.bufferedBytes() > maxBytes;
        ms = Math.min(ms * 2, SLOWEST_DRAIN_POLL_MS)
      ) {
        await pause(ms);
      }
    },
    nextTurn: () => pause(0),
    setPaused(paused) {
      raw.setPaused?.(paused);
      return !!raw.setPaused;
    },
  };
}
