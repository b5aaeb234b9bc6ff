import { type BayeuxExtension, replay } from "@tidewire/bayeux-client";
import { UsageError } from "../base/failure.js";
import { CursorFile, type Cursors } from "../output/cursor-file.js";
import type { Run } from "../run/verb.js";

const NEW_EVENTS = -1;
const ALL_EVENTS = -2;

/** How the client's store names a channel: without its filter, or a final slash. */
const pathOf = (channel: string): string => channel.replace(/\?.*/s, "").trimEnd().replace(/\/$/, "");

/** `--replay` and `--cursor-file`: where each channel stands, across the clients of one run and across runs. */
export class ReplayPlan {
  readonly #run: Run;
  readonly #from: number;
  readonly #file: CursorFile | undefined;
  /** By the channel as it was given, since another filter has not had the events that this one passed over. */
  readonly #cursors: Cursors;

  private constructor(run: Run, from: number, file: CursorFile | undefined, cursors: Cursors) {
    this.#run = run;
    this.#from = from;
    this.#file = file;
    this.#cursors = cursors;
  }

  /** Undefined if neither flag was given. */
  static async of(run: Run): Promise<ReplayPlan | undefined> {
    const [given, path] = [run.flag("replay"), run.flag("cursor-file")];
    if (given === undefined && path === undefined) return undefined;
    const from = Number(given ?? NEW_EVENTS);
    if (!/^(-[12]|\d+)$/.test(given ?? "-1") || !Number.isSafeInteger(from))
      throw new UsageError("--replay takes -1 for new events, -2 for all that are kept, or a replay id");
    if (run.operands.some((channel) => /\/\*\*?$/.test(pathOf(channel))))
      throw new UsageError("A wildcard has no cursor; name each channel for --replay and --cursor-file");
    const file = path === undefined ? undefined : new CursorFile(path, run.url);
    const cursors = (await file?.load()) ?? new Map<string, number>();
    const start =
      from === NEW_EVENTS
        ? "new events"
        : from === ALL_EVENTS
          ? "all that are kept"
          : `the event after ${from}`;
    for (const channel of run.operands)
      if (file && !cursors.has(channel))
        run.log.say("note", `${path} has no cursor for ${channel}; starting with ${start}`);
    return new ReplayPlan(run, from, file, cursors);
  }

  /** The channels that a new client could only take up with new events. */
  get withoutCursor(): string[] {
    return this.#run.operands.filter((channel) => this.#get(pathOf(channel)) === NEW_EVENTS);
  }

  /** For one client. */
  extensions(): BayeuxExtension[] {
    const store = { get: this.#get.bind(this), set: this.#set.bind(this) };
    const insist: BayeuxExtension = {
      incoming: ({ channel, successful, ext }) => {
        // The client would carry on without cursors, and the file would promise what it cannot keep.
        if (channel === "/meta/handshake" && successful === true && !/^(true|1)$/.test(String(ext?.replay)))
          this.#run.stop.end(new Error("This server has no replay, which --replay and --cursor-file need"));
      },
    };
    return [replay({ from: this.#from, store }), insist];
  }

  async saved(): Promise<void> {
    await this.#file?.saved();
  }

  #channelsAt(path: string): string[] {
    return this.#run.operands.filter((channel) => pathOf(channel) === path);
  }

  /** Filters on one path start together, from the hindmost. */
  #get(path: string): number {
    const known = this.#channelsAt(path)
      .map((channel) => this.#cursors.get(channel) ?? this.#from)
      .filter((id) => id !== NEW_EVENTS);
    return known.length > 0 ? Math.min(...known) : NEW_EVENTS;
  }

  #set(path: string, id: number): void {
    for (const channel of this.#channelsAt(path)) this.#cursors.set(channel, id);
    this.#file?.save(this.#cursors).catch((error: Error) => this.#run.stop.end(error));
  }
}
