import { counted } from "../base/failure.js";
import { escapeControls } from "../text/escape.js";
import type { Colour, Paint } from "../text/paint.js";

/** While this much waits for a slow reader of standard error, further lines are counted and left out. */
const MAX_WAITING_BYTES = 1024 * 1024;
const MAX_LINE_LENGTH = 8000;
/** Hiding anything shorter would garble ordinary words. */
const MIN_SECRET_LENGTH = 6;
const PROGRESS_INTERVAL_MS = 100;

/** Standard error. Every line is cleaned here, because any of them may hold a server's words. */
export class Log {
  readonly #stream: NodeJS.WriteStream;
  readonly #paint: Paint;
  #secrets: string[] = [];
  #leftOut = { lines: 0, gaps: 0 };
  #progress = { width: 0, shownAt: -Infinity };

  constructor(stream: NodeJS.WriteStream, paint: Paint) {
    this.#stream = stream;
    this.#paint = paint;
    // With no one to tell, the work can still go on.
    stream.on("error", () => undefined).on("drain", () => this.#admitLeftOut());
  }

  hide(secrets: readonly string[]): void {
    this.#secrets = [...this.#secrets, ...secrets]
      .filter(({ length }) => length >= MIN_SECRET_LENGTH)
      .sort((a, b) => b.length - a.length);
  }

  /** `label` is the line's first word, for programs to go by. */
  say(label: string, text = "", colour: Colour = "dim"): void {
    if (this.#stream.writableLength < MAX_WAITING_BYTES) return this.#write(label, text, colour);
    this.#leftOut.lines++;
    if (label === "gap") this.#leftOut.gaps++;
  }

  gap(reason: string, detail: string): void {
    this.say("gap", `${reason}: ${detail}`, "yellow");
  }

  /** The last line, which is never left out. */
  failure(text: string): void {
    this.#write("error", text, "red");
  }

  /** One line that is written over, on a terminal only. */
  progress(text: string): void {
    const now = performance.now();
    if (!this.#stream.isTTY || now - this.#progress.shownAt < PROGRESS_INTERVAL_MS) return;
    const shown = text.slice(0, (this.#stream.columns || 80) - 1).padEnd(this.#progress.width);
    this.#progress = { width: shown.length, shownAt: now };
    this.#stream.write(`\r${shown}`);
  }

  clearProgress(): void {
    if (this.#progress.width > 0) this.#stream.write(`\r${" ".repeat(this.#progress.width)}\r`);
    this.#progress.width = 0;
  }

  flushed(): Promise<void> {
    this.clearProgress();
    this.#admitLeftOut();
    return new Promise((resolve) => this.#stream.write("", () => resolve()));
  }

  #admitLeftOut(): void {
    const { lines, gaps } = this.#leftOut;
    if (lines === 0) return;
    this.#leftOut = { lines: 0, gaps: 0 };
    const text = `standard error was read too slowly, so it lacks ${counted(lines, "line")}, with ${counted(gaps, "gap")}`;
    this.#write(gaps > 0 ? "gap" : "note", text, "yellow");
  }

  #write(label: string, text: string, colour: Colour): void {
    let shown = this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, "[redacted]"), text);
    if (shown.length > MAX_LINE_LENGTH) shown = `${shown.slice(0, MAX_LINE_LENGTH)}…`;
    this.clearProgress();
    this.#stream.write(`${this.#paint(colour, label)}${shown && `: ${escapeControls(shown)}`}\n`);
  }
}
