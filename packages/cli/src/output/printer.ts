import type { Writable } from "node:stream";
import { codeOf, reasonOf } from "../base/failure.js";
import { type Stop, Stopped } from "../base/stop.js";

/** What may wait for a slow reader. A verb that cannot simply await each write checks `isFull`. */
export const MAX_BACKLOG_MIB = 32;
/** What a waiting line costs beside its text. */
const LINE_OVERHEAD_BYTES = 256;
/** Lines share a write up to this size. Larger writes would hold back the news that the first of them is out. */
const BATCH_BYTES = 16 * 1024;

interface Batch {
  pieces: Uint8Array[];
  bytes: number;
  written: Promise<void>;
  resolve(): void;
  reject(reason: Error): void;
}

export interface PrinterOptions {
  format(value: unknown): string;
  /** `--count`: after this many values it takes no more, and it stops the run once they are out. */
  count: number;
  beforeWrite(): void;
}

function newBatch(): Batch {
  let settle!: Pick<Batch, "resolve" | "reject">;
  const written = new Promise<void>((resolve, reject) => (settle = { resolve, reject }));
  return { pieces: [], bytes: 0, written, ...settle };
}

const costOf = ({ bytes, pieces }: Batch): number => bytes + pieces.length * LINE_OVERHEAD_BYTES;

/** Standard output. A write resolves once the system has all of it; after one rejects, so does every later one. */
export class Printer {
  readonly #stream: Writable;
  readonly #stop: Stop;
  readonly #options: PrinterOptions;
  /** The first is being written. */
  #batches: Batch[] = [];
  #backlogBytes = 0;
  #accepted = 0;
  #failure: Error | undefined;

  constructor(stream: Writable, stop: Stop, options: PrinterOptions) {
    this.#stream = stream;
    this.#stop = stop;
    this.#options = options;
    // The write's callback gets the same error.
    stream.on("error", () => undefined);
  }

  get isFull(): boolean {
    return this.#backlogBytes >= MAX_BACKLOG_MIB * 1024 * 1024;
  }

  /** Why something that it had taken was not written. */
  get failure(): Error | undefined {
    return this.#failure;
  }

  /** Whether it has taken all that it will. */
  get isDone(): boolean {
    return this.#accepted >= this.#options.count || this.#stop.reason !== undefined;
  }

  print(value: unknown): Promise<void> {
    if (this.isDone) return this.#refusal();
    return this.write(Buffer.from(`${this.#options.format(value)}\n`));
  }

  write(bytes: Uint8Array): Promise<void> {
    if (this.isDone) return this.#refusal();
    this.#accepted++;
    let batch = this.#batches.length > 1 ? this.#batches.at(-1) : undefined;
    if (!batch || batch.bytes >= BATCH_BYTES) {
      this.#batches.push((batch = newBatch()));
      // The stop tells of a failure, so a caller need not.
      batch.written.catch(() => undefined);
    }
    batch.pieces.push(bytes);
    batch.bytes += bytes.length;
    this.#backlogBytes += bytes.length + LINE_OVERHEAD_BYTES;
    if (this.#batches.length === 1) this.#send(batch);
    return batch.written;
  }

  /** Resolves once all that it has taken so far is written or given up. */
  async drained(): Promise<void> {
    await this.#batches.at(-1)?.written.catch(() => undefined);
  }

  /** Stops the run and waits for the reader no longer. Returns how many writes may be incomplete. */
  giveUp(reason: Error): number {
    this.#stop.end(reason);
    const batches = this.#batches.splice(0);
    if (batches.length > 0) this.#failure ??= reason;
    for (const batch of batches) batch.reject(reason);
    return batches.reduce((sum, { pieces }) => sum + pieces.length, 0);
  }

  #refusal(): Promise<void> {
    const refusal = this.drained().then(() => Promise.reject(this.#stop.reason));
    refusal.catch(() => undefined);
    return refusal;
  }

  #send(batch: Batch): void {
    this.#options.beforeWrite();
    this.#stream.write(Buffer.concat(batch.pieces), (error) => {
      if (this.#batches[0] !== batch) return;
      if (error) return this.#failed(error);
      this.#batches.shift();
      this.#backlogBytes -= costOf(batch);
      batch.resolve();
      const [next] = this.#batches;
      if (next) this.#send(next);
      else if (this.#accepted >= this.#options.count) this.#stop.end(new Stopped("count"));
    });
  }

  #failed(error: Error): void {
    // A parent in Node gives its child a socket, not a pipe, and Windows has a code of its own.
    const hasGone = ["EPIPE", "ECONNRESET", "EOF"].includes(String(codeOf(error)));
    this.giveUp(hasGone ? new Stopped("pipe") : new Error(`Cannot write the output: ${reasonOf(error)}`));
  }
}
