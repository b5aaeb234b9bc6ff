import { BayeuxClient, type BayeuxEvent } from "@tidewire/bayeux-client";
import { UsageError } from "../base/failure.js";
import { MAX_BACKLOG_MIB } from "../output/printer.js";
import { roundingNotice } from "../run/rounding.js";
import type { Run, Verb } from "../run/verb.js";
import { ReplayPlan } from "./replay-plan.js";

/** A cursor passes a handler that fails as soon as a later one succeeds, but never one that is unfinished. */
const unfinished = (): Promise<never> => new Promise(() => undefined);

/** Prints events on one session. Resolves if the reader fell too far behind, once it has caught up. */
async function listen(run: Run, plan: ReplayPlan | undefined): Promise<void> {
  const { printer, monitor, stop, log } = run;
  const client = new BayeuxClient(run.url, { ...run.options, extensions: plan?.extensions() ?? [] });
  const noteRounding = roundingNotice(log);
  /** Overlapping subscriptions are each given the same event. */
  const printing = new WeakMap<BayeuxEvent, Promise<void>>();
  let isOverrun = false;
  let isOutageUntold = false;
  let onOverrun: () => void;
  const overrun = new Promise<void>((resolve) => (onOverrun = resolve));

  function take(data: unknown, event: BayeuxEvent): Promise<void> {
    if (printer.isDone) return unfinished();
    let printed = printing.get(event);
    if (printed) return printed;
    if ((isOverrun ||= printer.isFull)) {
      onOverrun();
      return unfinished();
    }
    noteRounding(data);
    printing.set(event, (printed = printer.print({ channel: event.channel, data }).catch(unfinished)));
    return printed;
  }

  monitor.watch(client, () => client.transport);
  client.on("state", (state) => (isOutageUntold ||= state === "reconnecting"));
  client.on("unmatched", ({ channel }) =>
    log.say("note", `an event came on ${channel}, which was not asked for`),
  );
  client.on("gap", ({ reason, channels }) => {
    // What arrives while we leave comes after the end of the output, and is no hole in it.
    if (client.state === "closed" && !isOutageUntold) return;
    isOutageUntold = false;
    monitor.gap(reason, `events may have been missed on ${channels.join(" ")}`);
  });
  try {
    const channels = [...new Set(run.operands)];
    await stop.during(Promise.all(channels.map((channel) => client.subscribe(channel, take))));
    log.say("subscribed", channels.join(" "), "green");
    await stop.during(overrun);
    if (!plan) {
      const remedy = "Write to a file, or use --replay if the server has it";
      monitor.gap("slow-reader", `events are being missed on ${channels.join(" ")}`);
      throw new Error(
        `The reader fell ${MAX_BACKLOG_MIB} MiB behind, and Bayeux cannot slow a server. ${remedy}`,
      );
    }
    log.say("paused", "waiting for the reader");
  } finally {
    // Cursors move as lines go out, so the client stays until they have.
    if (plan) await printer.drained();
    await client.close();
    await plan?.saved();
  }
}

export const subscribe: Verb = {
  name: "subscribe",
  protocol: "bayeux",
  operands: ["URL", "CHANNEL..."],
  summary: "Print events from Bayeux channels: Faye, CometD, Salesforce",
  details: "Each line is { channel, data }. A cursor passes an event after it is written out.",
  flags: [
    {
      name: "replay",
      value: "N",
      help: "Start with new events (-1), all that are kept (-2), or after an id",
    },
    {
      name: "cursor-file",
      value: "FILE",
      help: "Keep replay cursors there; one that is found overrides --replay",
    },
  ],
  examples: [
    "tidewire subscribe http://127.0.0.1:8080/bayeux '/chat/**'",
    'tidewire subscribe "$INSTANCE_URL/cometd/60.0" /event/Order__e -H @auth.txt --replay -2 --cursor-file orders.json',
  ],
  listens: true,
  async run(run) {
    if (!run.operands.every((channel) => channel.startsWith("/")))
      throw new UsageError("Each CHANNEL must be a path, like /chat/room");
    const plan = await run.stop.during(ReplayPlan.of(run));
    run.monitor.limitStart();
    // With cursors, a slow reader is waited for: the server keeps the events, and the next session asks for them.
    for (;;) {
      await listen(run, plan);
      if (run.stop.reason) throw run.stop.reason;
      const channels = plan?.withoutCursor ?? [];
      if (channels.length > 0)
        run.monitor.gap("slow-reader", `events may have been missed on ${channels.join(" ")}`);
    }
  },
};
