import { MbwsClient } from "@tidewire/mbws-client";
import { UsageError } from "../base/failure.js";
import { type Outlet, sendLines, sendOne } from "../run/send-lines.js";
import type { Verb } from "../run/verb.js";

export const send: Verb = {
  name: "send",
  protocol: "mbws",
  operands: ["URL", "ADDRESS", "BODY"],
  summary: "Send to an address on an MBWS broker",
  details:
    "BODY is text. With - as BODY, each line of standard input is one message.\n" +
    "It ends once the broker has acknowledged all.",
  flags: [],
  examples: [
    "tidewire send ws://127.0.0.1:8080/mbws orders 'one coffee'",
    "tidewire send ws://127.0.0.1:8080/mbws orders - < orders.txt",
  ],
  listens: false,
  async run(run) {
    const [to, body] = run.operands as [string, string];
    // The client leaves out an empty address, and a broker acknowledges a message to no one.
    if (!to) throw new UsageError("ADDRESS is empty");
    const client = new MbwsClient(run.url, run.options);
    run.monitor.watch(client);
    client.on("gap", ({ reason }) => {
      if (reason !== "discarded") run.monitor.gap(reason, "the broker no longer has our connection");
    });
    const outlet: Outlet = {
      connect: () => client.connect(),
      send: (text) => client.send({ to, body: text }),
      close: () => client.close(),
    };
    await (body === "-" ? sendLines(run, outlet) : sendOne(run, outlet, body));
  },
};
