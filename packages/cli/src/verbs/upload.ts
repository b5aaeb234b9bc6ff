import { octetStream, type OutgoingStream } from "@tidewire/bluerpc-client";
import { reasonOf, UsageError } from "../base/failure.js";
import type { Stop } from "../base/stop.js";
import { openFile } from "../input/open-file.js";
import type { Progress } from "./progress.js";

/** A method may answer first and read afterwards. One that then takes nothing for this long is not going to. */
const STALL_MS = 10_000;

type Outcome = { kind: "read" | "cancelled" | "stalled" } | { kind: "failed"; error: Error };

/** `--upload`: a file or standard input as an Octet Stream, which the client reads at the server's pace. */
export class Upload {
  readonly stream: OutgoingStream<Uint8Array>;
  readonly #ended: Promise<Outcome>;
  #end!: (outcome: Outcome) => void;
  #isReading = false;
  #isRead = false;
  #stall: NodeJS.Timeout | undefined;

  private constructor(name: string, source: AsyncIterable<Uint8Array>, onRead: (bytes: number) => void) {
    this.#ended = new Promise((resolve) => (this.#end = resolve));
    const pieces = source[Symbol.asyncIterator]();
    let bytes = 0;
    const iterator: AsyncIterator<Uint8Array> = {
      next: async () => {
        this.#isReading = true;
        const next = await pieces.next().catch((cause: unknown) => {
          this.#end({ kind: "failed", error: new Error(`Cannot read ${name}: ${reasonOf(cause)}`) });
          // The server gets this one, and has no use for our paths.
          throw new Error("The file could not be read");
        });
        this.#isReading = false;
        this.#stall?.refresh();
        this.#isRead = next.done === true;
        if (next.done) this.#end({ kind: "read" });
        else onRead((bytes += next.value.length));
        return next;
      },
      return: async () => {
        this.#end({ kind: "cancelled" });
        return { done: true, value: undefined };
      },
    };
    this.stream = octetStream({ [Symbol.asyncIterator]: () => iterator });
  }

  get isRead(): boolean {
    return this.#isRead;
  }

  static async open(path: string, progress: Progress): Promise<Upload> {
    if (path === "-")
      return new Upload("standard input", process.stdin, (bytes) => progress.sent(bytes, undefined));
    try {
      const { bytes, size } = openFile(path);
      return new Upload(path, bytes, (count) => progress.sent(count, size));
    } catch (thrown) {
      throw new UsageError(`Cannot read ${path}: ${reasonOf(thrown)}`);
    }
  }

  /** For after the answer. Says whether the server took all of it, and throws if it neither did nor declined. */
  async finish(stop: Stop): Promise<boolean> {
    // Time spent waiting for a slow producer is not the server's.
    this.#stall = setTimeout(() => this.#isReading || this.#end({ kind: "stalled" }), STALL_MS);
    const outcome = await stop.during(this.#ended).finally(() => clearTimeout(this.#stall));
    if (outcome.kind === "failed") throw outcome.error;
    if (outcome.kind === "stalled")
      throw new Error("The server answered, but did not read the upload to its end");
    return outcome.kind === "read";
  }
}
