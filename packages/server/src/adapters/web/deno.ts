import { utf8Length } from "@tidewire/transport/internal";
import { defer, type Timer } from "../../base/timers.js";
import { ABNORMAL, FAILED, Socket, type SocketOptions } from "../../io/socket.js";
import type { WebServer } from "./exchange.js";

/** What we use of the `Deno` global. */
interface Deno {
  upgradeWebSocket(
    request: Request,
    options: { protocol: string | undefined; idleTimeout: number },
  ): { socket: WebSocket; response: Response };
}

/** Deno has no event for a backlog that has left. The pause between two looks doubles while nothing does. */
const FIRST_LOOK_MS = 1;
const SLOWEST_LOOK_MS = 100;
/** Deno's own ping can wait behind a download, and it makes no allowance for that. */
const LEAST_IDLE_SECONDS = 60;

/** A standard WebSocket. It cannot pause, be cut, or show pings and pongs. */
class DenoSocket extends Socket {
  readonly #webSocket: WebSocket;
  readonly #onClosed: () => void;
  /** What was sent before it opened. */
  #early: (() => void)[] = [];
  #timer: Timer | undefined;
  #isOver = false;

  constructor(webSocket: WebSocket, options: SocketOptions, onClosed: () => void) {
    super(options);
    this.#webSocket = webSocket;
    this.#onClosed = onClosed;
    webSocket.binaryType = "arraybuffer";
    webSocket.onopen = () => this.#early.splice(0).forEach((action) => action());
    webSocket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) =>
      typeof data === "string"
        ? this.received(data, utf8Length(data))
        : this.received(new Uint8Array(data), data.byteLength);
    // After an error, the code says nothing of what the client meant.
    webSocket.onerror = () => this.#finish(ABNORMAL);
    webSocket.onclose = ({ code }) => this.#finish(code || ABNORMAL);
  }

  get isOpen(): boolean {
    return !this.#isOver && this.#webSocket.readyState <= WebSocket.OPEN;
  }

  get backlog(): number {
    return this.#webSocket.bufferedAmount;
  }

  terminate(): void {
    if (this.isOpen) this.writeClose(FAILED, "The connection was cut");
    this.#isOver = true;
    queueMicrotask(() => this.#finish(ABNORMAL));
  }

  override isCongested(onDrain: () => void, maxBytes?: number): boolean {
    const isCongested = super.isCongested(onDrain, maxBytes);
    if (isCongested && this.isOpen && !this.#timer) this.#watchBacklog(FIRST_LOOK_MS);
    return isCongested;
  }

  protected write(data: string | Uint8Array): void {
    const own = typeof data === "string" ? data : new Uint8Array(data);
    this.#whenOpen(() => this.#webSocket.send(own));
  }

  protected writeClose(code: number, reason: string): void {
    this.#whenOpen(() => this.#webSocket.close(code, reason));
  }

  /** Deno pings by itself, and closes a socket that does not answer. So one that is open counts as having answered. */
  protected writePing(): void {
    if (this.options.pingMessage) this.write(this.options.pingMessage);
    defer(() => this.receivedPong());
  }

  #whenOpen(action: () => void): void {
    if (this.#webSocket.readyState === WebSocket.CONNECTING) this.#early.push(action);
    else action();
  }

  #watchBacklog(afterMs: number): void {
    const before = this.backlog;
    this.#timer = setTimeout(() => {
      if (this.isOpen && this.backlog >= before)
        return this.#watchBacklog(Math.min(afterMs * 2, SLOWEST_LOOK_MS));
      this.#timer = undefined;
      this.flushed();
    }, afterMs);
  }

  #finish(code: number): void {
    this.#isOver = true;
    // Deno has read on and answered pings, so the client counts on these. All at once, they would be refused.
    if (this.isHolding) return void setTimeout(() => this.#finish(code), SLOWEST_LOOK_MS);
    this.ended(code);
    this.#onClosed();
  }
}

/** Undefined on any other runtime. `context` may be what `Deno.serve` gives its handler. */
export function denoServer(request: Request, context: unknown): WebServer | undefined {
  const deno = (globalThis as { Deno?: Deno }).Deno;
  if (!deno?.upgradeWebSocket) return undefined;
  const { remoteAddr } = Object(context) as { remoteAddr?: { hostname?: string; port?: number } };
  return {
    peer: remoteAddr?.port ? `${remoteAddr.hostname} ${remoteAddr.port}` : undefined,
    upgrade(options, protocol, onClosed) {
      const seconds = Math.max(Math.ceil(options.silenceTimeoutMs / 1000), LEAST_IDLE_SECONDS);
      try {
        const { socket, response } = deno.upgradeWebSocket(request, {
          protocol,
          idleTimeout: seconds < 2 ** 21 ? seconds : 0,
        });
        return { socket: new DenoSocket(socket, options, onClosed), response };
      } catch {
        return undefined;
      }
    },
  };
}
