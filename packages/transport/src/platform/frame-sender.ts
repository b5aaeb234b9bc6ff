import { corkBursts } from "./cork.js";

/** What {@link FrameSender} needs of a WebSocket from `ws`. */
export interface FramedSocket {
  readonly readyState: number;
  readonly bufferedAmount: number;
  send(data: string | Uint8Array, options: { compress: boolean }, flushed: (error?: unknown) => void): void;
  close(code?: number, reason?: string): void;
}

/** The network socket under it. */
export interface CorkableSocket {
  readonly destroyed?: boolean;
  cork(): void;
  uncork(): void;
  write(bytes: Uint8Array, flushed: (error?: unknown) => void): unknown;
}

/** Below this, deflating costs more time than the saved bytes give back. */
const COMPRESSION_THRESHOLD_BYTES = 8192;
/** Beyond this, the native masking in `ws` makes up for its cost per frame. */
const MAX_JOINED_BYTES = 512;
const MAX_HEADER_BYTES = 8;
const SLAB_BYTES = 32 * 1024;
const OPEN = 1;

/** All sockets build their small frames here. It is never overwritten, only replaced when full. */
let slab: Uint8Array | undefined;
let slabUsed = 0;
/** Random bytes for masking keys, each used once. */
let keys: Uint8Array | undefined;
let keysLeft = 0;

/** Appends one final, binary frame to `target` (RFC 6455, section 5.2). Returns where it ends. */
function writeFrame(target: Uint8Array, start: number, payload: Uint8Array, masked: boolean): number {
  const { length } = payload;
  let at = start;
  target[at++] = 0x82;
  target[at++] = (masked ? 0x80 : 0) | Math.min(length, 126);
  if (length >= 126) {
    target[at++] = length >> 8;
    target[at++] = length;
  }
  if (!masked) {
    target.set(payload, at);
    return at + length;
  }
  keys ??= new Uint8Array(8192);
  if (keysLeft === 0) keysLeft = crypto.getRandomValues(keys as Uint8Array<ArrayBuffer>).length;
  const key = at;
  for (let index = 0; index < 4; index++) target[at++] = keys[--keysLeft] as number;
  for (let index = 0; index < length; index++) {
    target[at++] = (payload[index] as number) ^ (target[key + (index & 3)] as number);
  }
  return at;
}

/**
 * Sends on an open WebSocket from `ws`, with bursts corked. `ws` spends two buffers and two stream writes on
 * each frame, which is most of the cost of a small message, so small binary frames are joined here instead.
 */
export class FrameSender {
  /** How many writes were started, and how many of those have finished. */
  started = 0;
  finished = 0;
  /** Whether a frame was lost because the socket had closed. */
  failed = false;
  readonly #webSocket: FramedSocket;
  readonly #socket: CorkableSocket | null;
  readonly #masked: boolean;
  readonly #corksText: boolean;
  readonly #copy: (bytes: Uint8Array) => Uint8Array;
  readonly #onFlushed: () => void;
  readonly #beforeFrame: () => void;
  /** Frames that `ws` still has. It may be deflating one, and ours must not overtake. */
  #delegated = 0;
  /** The joined frames that are yet to be written. */
  #run: { slab: Uint8Array; start: number; end: number } | undefined;

  /**
   * A client's frames are `masked`. `defer` is `process.nextTick`, and `copy` is `Buffer.from`. Bun's stand-in
   * for `ws` shows no `socket`, and then gets every frame itself.
   */
  constructor(
    webSocket: FramedSocket,
    socket: CorkableSocket | null,
    options: {
      masked: boolean;
      isBatched?: boolean | undefined;
      defer(flush: () => void): void;
      copy(bytes: Uint8Array): Uint8Array;
      onFlushed(): void;
    },
  ) {
    this.#webSocket = webSocket;
    this.#socket = socket;
    this.#masked = options.masked;
    this.#corksText = !options.isBatched;
    this.#copy = options.copy;
    this.#onFlushed = options.onFlushed;
    const uncork = (): void => {
      this.flush();
      socket?.uncork();
    };
    this.#beforeFrame = corkBursts({ cork: () => socket?.cork(), uncork }, options.defer);
    // `ws` also closes of its own accord, and its close frame must follow what was sent before.
    const close = webSocket.close.bind(webSocket);
    webSocket.close = (code, reason) => {
      this.flush();
      close(code, reason);
    };
  }

  /** Bytes accepted by `send` that have not reached the network. */
  get bufferedBytes(): number {
    return this.#webSocket.bufferedAmount + (this.#run ? this.#run.end - this.#run.start : 0);
  }

  /** `data` may be reused at once. `compress` applies to large frames, if the peer agreed to it. */
  send(data: string | Uint8Array, compress: boolean): void {
    if (this.#webSocket.readyState !== OPEN) return void (this.failed = true);
    if (this.#corksText || typeof data !== "string") this.#beforeFrame();
    if (typeof data !== "string" && data.length <= MAX_JOINED_BYTES && this.#delegated === 0 && this.#socket)
      return this.#join(data);
    this.flush();
    this.started++;
    this.#delegated++;
    this.#webSocket.send(
      // `ws` holds on to the bytes while it compresses this or an earlier frame.
      typeof data === "string" ? data : this.#copy(data),
      { compress: compress && data.length >= COMPRESSION_THRESHOLD_BYTES },
      this.#delegateFlushed,
    );
  }

  #join(payload: Uint8Array): void {
    if (!slab || slabUsed + MAX_HEADER_BYTES + payload.length > SLAB_BYTES) {
      slab = new Uint8Array(SLAB_BYTES);
      slabUsed = 0;
    }
    // Another socket may have used the slab since.
    if (this.#run?.slab !== slab || this.#run.end !== slabUsed) {
      this.flush();
      this.#run = { slab, start: slabUsed, end: slabUsed };
      this.started++;
    }
    this.#run.end = slabUsed = writeFrame(slab, slabUsed, payload, this.#masked);
  }

  /** Writes the joined frames, so that what is written past this sender does not overtake them. */
  flush(): void {
    const run = this.#run;
    if (!run) return;
    this.#run = undefined;
    if (this.#webSocket.readyState === OPEN)
      this.#socket?.write(run.slab.subarray(run.start, run.end), this.#flushed);
    else this.#flushed(true);
  }

  readonly #flushed = (error?: unknown): void => {
    if (error) this.failed = true;
    // Node reports a write that was cut short by the end of its socket as a success.
    if (!this.#socket?.destroyed) this.finished++;
    this.#onFlushed();
  };

  readonly #delegateFlushed = (error?: unknown): void => {
    this.#delegated--;
    this.#flushed(error);
  };
}
