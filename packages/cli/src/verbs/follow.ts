import { BackplaneBus } from "@tidewire/backplane-client";
import { UsageError } from "../base/failure.js";
import { readLogin } from "../input/credentials.js";
import { roundingNotice } from "../run/rounding.js";
import type { Verb } from "../run/verb.js";

/** The loop waits for nothing, so it holds one reply at most, and no reply within the size limit has more frames. */
const MAX_FRAMES = 1_000_000;

export const follow: Verb = {
  name: "follow",
  protocol: "backplane",
  operands: ["URL", "BUS"],
  summary: "Print the messages of a Backplane bus",
  details: "Each line is { id, channel_name, message }. It starts with those that the server still has.",
  flags: [
    { name: "user", value: "LOGIN", help: "The bus's NAME:PASSWORD, or @FILE that holds them. Required" },
  ],
  examples: ["tidewire follow http://127.0.0.1:8080/backplane/v1 demo --user demo:demo"],
  listens: true,
  async run({ url, operands, flag, options, monitor, printer, stop, log }) {
    const user = flag("user");
    if (user === undefined)
      throw new UsageError("A bus needs its login: --user NAME:PASSWORD, or --user @FILE");
    const { username, password } = await stop.during(readLogin(user));
    log.hide([password, Buffer.from(`${username}:${password}`).toString("base64")]);
    const bus = new BackplaneBus({
      ...options,
      serverBaseURL: url,
      busName: operands[0] as string,
      username,
      password,
    });
    const noteRounding = roundingNotice(log);
    monitor.watch(bus);
    bus.on("gap", ({ reason }) => monitor.gap(reason, "messages may have been missed"));
    try {
      for (let since: string | undefined; ;) {
        const frames = bus.messages({ since, maxBuffered: MAX_FRAMES });
        while (!printer.isFull) {
          const next = await stop.during(frames.next());
          if (next.done) return;
          noteRounding(next.value.message);
          void printer.print(next.value);
          since = next.value.id;
        }
        // Leaving the loop stops the polling, and the server keeps the messages meanwhile.
        await frames.return?.();
        log.say("paused", "waiting for the reader");
        await stop.during(printer.drained());
        // Most servers do not say when their window has moved past a cursor.
        const window = await stop.during(bus.read().catch(() => []));
        if (!window.some(({ id }) => id === since))
          monitor.gap("slow-reader", "messages may have been missed");
      }
    } finally {
      await bus.close();
    }
  },
};
