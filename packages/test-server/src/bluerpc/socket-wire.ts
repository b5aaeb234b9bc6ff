import type { Wire } from "@tidewire/bluerpc-client/internal";
import { corkBursts } from "@tidewire/transport";
import type { Duplex } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { WebSocket } from "ws";

/** Below this, deflating costs more time than the saved bytes give back. */
const COMPRESSION_THRESHOLD_BYTES = 8192;
/** A client that has left this much unread is not read from either, so its answers cannot pile up. */
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

/** The sending side of an accepted WebSocket. */
export class SocketWire implements Wire {
  readonly #webSocket: WebSocket;
  readonly #beforeFrame: () => void;
  #waiters: { maxBytes: number; resolve(): void }[] = [];

  constructor(webSocket: WebSocket, socket: Duplex) {
    this.#webSocket = webSocket;
    this.#beforeFrame = corkBursts(socket, process.nextTick);
  }

  send(frame: Uint8Array, compress = true): void {
    const webSocket = this.#webSocket;
    if (webSocket.readyState !== webSocket.OPEN) return;
    this.#beforeFrame();
    webSocket.send(
      Buffer.from(frame),
      { compress: compress && frame.length >= COMPRESSION_THRESHOLD_BYTES },
      this.#flushed,
    );
    this.#holdBack();
  }

  /** Answers a ping. `ws` would do so without bound for a client that never reads. */
  pong(payload: Buffer): void {
    this.#webSocket.pong(payload, false, this.#flushed);
    this.#holdBack();
  }

  bufferedBytes(): number {
    return this.#webSocket.bufferedAmount;
  }

  drain(maxBytes: number): Promise<void> {
    return new Promise((resolve) => this.#waiters.push({ maxBytes, resolve }));
  }

  nextTurn(): Promise<void> {
    return nextTurn();
  }

  #holdBack(): void {
    if (this.#webSocket.isPaused || this.bufferedBytes() <= MAX_BACKLOG_BYTES) return;
    this.#webSocket.pause();
    void this.drain(MAX_BACKLOG_BYTES / 2).then(() => this.#webSocket.resume());
  }

  readonly #flushed = (): void => {
    if (this.#waiters.length === 0) return;
    const bytes = this.bufferedBytes();
    for (const waiter of this.#waiters) if (bytes <= waiter.maxBytes) waiter.resolve();
    this.#waiters = this.#waiters.filter((waiter) => bytes > waiter.maxBytes);
  };
}
