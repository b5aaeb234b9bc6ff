import { MbwsClient } from "@tidewire/mbws-client";
import type { Verb } from "../run/verb.js";
import { taggedBytes } from "../text/tagged.js";

export const consume: Verb = {
  name: "consume",
  protocol: "mbws",
  operands: ["URL"],
  summary: "Print messages from an MBWS broker",
  details:
    "Each line is { address, contentType, properties, body }. A message is acknowledged after it is written out.\n" +
    "The broker decides what a connection gets; Tidewire's reads that from the URL.",
  flags: [],
  examples: ["tidewire consume 'ws://127.0.0.1:8080/mbws?consume=orders' --count 10"],
  listens: true,
  async run({ url, options, monitor, printer, stop }) {
    const client = new MbwsClient(url, options);
    monitor.watch(client);
    client.on("gap", ({ reason }) => {
      const detail =
        reason === "discarded"
          ? "messages arrived that were neither written out nor acknowledged; the broker should offer them again"
          : "messages may have been missed, or may come again";
      monitor.gap(reason, detail);
    });
    const subscription = client.subscribe(async (message) => {
      const { body } = message;
      try {
        await printer.print({ ...message, body: typeof body === "string" ? body : taggedBytes(body) });
      } catch (thrown) {
        // A handler that fails has its message acknowledged, unless the client is closing.
        void client.close();
        throw thrown;
      }
      if (printer.isDone) subscription.unsubscribe();
    });
    await stop.during(new Promise(() => undefined)).finally(async () => {
      await printer.drained();
      await client.close();
    });
  },
};
