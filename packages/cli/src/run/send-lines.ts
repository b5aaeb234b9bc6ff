import { codeOf, counted, reasonOf } from "../base/failure.js";
import type { Stop } from "../base/stop.js";
import { type Line, LineError, readLines } from "../input/lines.js";
import type { Run } from "./verb.js";

const MAX_LINE_BYTES = 16 * 1024 * 1024;
/** No more is read while this much is unconfirmed. One at a time would cost each line a round trip. */
const WINDOW = { lines: 256, characters: 1024 * 1024 };

/** Where lines go. */
export interface Outlet {
  connect(): Promise<void>;
  /** Throws for a line that cannot be sent, and otherwise settles with the server's answer. */
  send(text: string): Promise<void>;
  /** Settles every send. */
  close(): Promise<void>;
}

const isInDoubt = (thrown: unknown): boolean =>
  codeOf(thrown) === "outcome-unknown" || codeOf(thrown) === "timeout";

/** The lines that are on their way, and what became of the others. */
class Tally {
  /** By line number. Each resolves, whatever its outcome. */
  readonly #unsettled = new Map<number, Promise<void>>();
  /** The latest lines that were confirmed: enough to count those that overtook a failure. */
  readonly #confirmed: number[] = [];
  readonly #stop: Stop;
  #characters = 0;
  #sent = 0;
  #inDoubt = 0;
  #first: { line: number; cause: unknown } | undefined;
  #lastLine = 0;

  constructor(stop: Stop) {
    this.#stop = stop;
  }

  get isFull(): boolean {
    return this.#unsettled.size >= WINDOW.lines || this.#characters >= WINDOW.characters;
  }

  get hasFailure(): boolean {
    return this.#first !== undefined;
  }

  add({ number, text }: Line, sending: Promise<void>): void {
    this.#lastLine = number;
    this.#characters += text.length;
    const confirm = (): void => {
      this.#sent++;
      if (this.#confirmed.push(number) > WINDOW.lines * 2) this.#confirmed.shift();
    };
    const settled = sending
      .then(confirm, (cause: unknown) => this.fail(number, cause))
      .then(() => {
        this.#characters -= text.length;
        this.#unsettled.delete(number);
      });
    this.#unsettled.set(number, settled);
  }

  fail(line: number, cause: unknown): void {
    if (isInDoubt(cause)) this.#inDoubt++;
    if (line < (this.#first?.line ?? Infinity)) this.#first = { line, cause };
    this.#stop.end(new Error(reasonOf(cause)));
  }

  async oldestSettled(): Promise<void> {
    await this.#unsettled.values().next().value;
  }

  async allSettled(): Promise<void> {
    await Promise.all(this.#unsettled.values());
  }

  /** Says where to take up the input again. `ending` is why the reading stopped. */
  explain(ending: unknown): string {
    const were = (count: number): string =>
      `${counted(count, "message")} ${count === 1 ? "was" : "were"} sent`;
    if (!this.#first) return `${reasonOf(ending)}. ${were(this.#sent)}, up to line ${this.#lastLine}.`;
    const { line, cause } = this.#first;
    const later = this.#confirmed.filter((number) => number > line).length;
    const laterInDoubt = this.#inDoubt - Number(isInDoubt(cause));
    const fate = isInDoubt(cause) ? "may not have been sent" : "was not sent";
    const text = `Line ${line} ${fate}: ${reasonOf(cause)}. ${were(this.#sent - later)} before it.`;
    if (later + laterInDoubt === 0) return text;
    const more = laterInDoubt > 0 ? `, and ${laterInDoubt} may have been` : "";
    return `${text} Of those after it, up to line ${this.#lastLine}, ${were(later)}${more}.`;
  }
}

/** Sends each line of standard input as it comes, in order, and stops at the first that fails. */
export async function sendLines({ stop, count }: Run, outlet: Outlet): Promise<void> {
  const tally = new Tally(stop);
  const lines = readLines(process.stdin, MAX_LINE_BYTES);
  let ending: unknown;
  try {
    // First, or a wrong address would go unnoticed until a slow producer's first line.
    await stop.during(outlet.connect());
  } catch (thrown) {
    await outlet.close();
    throw thrown;
  }
  try {
    for (let taken = 0; taken < count; taken++) {
      while (tally.isFull) await stop.during(tally.oldestSettled());
      const next = await stop.during(lines.next());
      if (next.done) break;
      try {
        tally.add(next.value, outlet.send(next.value.text));
      } catch (thrown) {
        throw new LineError(next.value.number, reasonOf(thrown));
      }
    }
  } catch (thrown) {
    ending = thrown;
  }
  // The lines before a bad one get all the time that they need. After a stop they get what closing allows.
  await stop.during(tally.allSettled()).catch(() => undefined);
  await outlet.close();
  await tally.allSettled();
  if (ending instanceof LineError) tally.fail(ending.line, ending);
  if (ending !== undefined || tally.hasFailure) throw new Error(tally.explain(ending));
}

/** Sends the one message that was an argument. */
export async function sendOne({ stop }: Run, outlet: Outlet, text: string): Promise<void> {
  let sending: Promise<void> | undefined;
  try {
    await stop.during(outlet.connect());
    await stop.during((sending = outlet.send(text)));
  } catch (thrown) {
    // Once it has gone out, its own outcome says more than the reason for stopping.
    if (!sending) throw thrown;
  } finally {
    await outlet.close();
  }
  await sending.catch((cause: unknown) => {
    if (codeOf(cause) === "invalid-argument") throw cause;
    const fate = isInDoubt(cause) ? "may not have been sent" : "was not sent";
    throw new Error(`The message ${fate}: ${reasonOf(cause)}`, { cause });
  });
}
