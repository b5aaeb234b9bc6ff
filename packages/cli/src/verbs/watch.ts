import { LiveResource, type ResourceMessage } from "@tidewire/liveresource-client";
import type { Run, Verb } from "../run/verb.js";
import { isInteger, readJson } from "../text/read-json.js";

/** For a resource that offers no way to be followed. */
const POLL_INTERVAL_MS = 5000;
/** As many as the client keeps of a collection. */
const MAX_ITEMS = 1_000_000;
/** Making a `bigint` of millions of digits would stall the process. */
const MAX_DIGITS = 1000;

function parse(text: string, round: (literal: string) => number): unknown {
  const exactly = (literal: string): unknown =>
    isInteger(literal) && literal.length <= MAX_DIGITS ? BigInt(literal) : round(literal);
  try {
    return readJson(text, exactly);
  } catch (cause) {
    // The hints in its own error are for text that a person typed.
    throw new Error(`the server sent ${/^\s*</.test(text) ? "an HTML page" : "text"} that is not JSON`, {
      cause,
    });
  }
}

/** Prints changes. While the reader is far behind it keeps only the latest for each item, which is all that a copy needs. */
class Changes {
  readonly #run: Run;
  readonly #held = new Map<string | undefined, ResourceMessage>();
  #catchingUp: Promise<void> | undefined;
  #hasMerged = false;

  constructor(run: Run) {
    this.#run = run;
  }

  add(change: ResourceMessage): void {
    const { printer, monitor } = this.#run;
    if (printer.isDone || (!this.#catchingUp && !printer.isFull)) return void printer.print(change);
    const id = "id" in change ? change.id : undefined;
    const earlier = this.#held.get(id);
    if (earlier && !this.#hasMerged)
      monitor.gap("slow-reader", "changes are being skipped; the latest content follows");
    this.#hasMerged ||= earlier !== undefined;
    const isUnseen = earlier?.type === "child-added" && change.type === "child-changed";
    this.#held.set(id, isUnseen ? { ...change, type: "child-added" } : change);
    if (this.#held.size > MAX_ITEMS) throw new Error("The reader fell more than a million items behind");
    this.#catchingUp ??= this.#catchUp();
  }

  /** Resolves once the printer has taken all. */
  async flushed(): Promise<void> {
    await this.#catchingUp;
  }

  async #catchUp(): Promise<void> {
    const { printer, monitor } = this.#run;
    while (this.#held.size > 0 && !printer.isDone) {
      await printer.drained();
      for (const [id, change] of this.#held) {
        if (printer.isFull || printer.isDone) break;
        this.#held.delete(id);
        void printer.print(change);
      }
    }
    if (this.#held.size > 0 && this.#run.count === Infinity)
      monitor.gap("slow-reader", "the latest changes were not written out");
    this.#catchingUp = undefined;
    this.#hasMerged = false;
  }
}

export const watch: Verb = {
  name: "watch",
  protocol: "liveresource",
  operands: ["URL"],
  summary: "Print a LiveResource object or collection, and then its changes",
  details:
    'Each line is { type: "value", value }, or { type, id, item } with child-added, child-changed or child-removed.\n' +
    'It ends with { type: "removed" } when the resource is deleted.',
  flags: [],
  examples: ["tidewire watch http://127.0.0.1:8080/liveresource/todos/"],
  listens: true,
  async run(run) {
    const { monitor, stop } = run;
    let hasRounded = false;
    const round = (literal: string): number => {
      if (!hasRounded)
        run.log.say(
          "note",
          "a number arrived that a float cannot hold, and is rounded or null; --wire shows its digits",
        );
      hasRounded = true;
      return Number(literal);
    };
    const resource = new LiveResource(run.url, {
      ...run.options,
      pollIntervalMs: POLL_INTERVAL_MS,
      parse: (text) => parse(text, round),
    });
    monitor.watch(resource, () => resource.mechanism);
    resource.on("gap", ({ reason }) =>
      monitor.gap(reason, "changes may have been missed; the difference follows"),
    );
    const changes = new Changes(run);
    // The loop waits for nothing, so this holds one reply's changes at most.
    const messages = resource.messages({ maxBuffered: MAX_ITEMS * 2 });
    try {
      for (let isFirst = true; ; isFirst = false) {
        const next = await stop.during(messages.next());
        if (next.done) break;
        if (isFirst && next.value.type === "removed" && !monitor.hasOpened)
          throw new Error("There is no such resource");
        changes.add(next.value);
      }
    } finally {
      await resource.close();
      await changes.flushed();
    }
  },
};
