import { BayeuxClient } from "@tidewire/bayeux-client";
import { reasonOf, UsageError } from "../base/failure.js";
import { type Outlet, sendLines, sendOne } from "../run/send-lines.js";
import type { Verb } from "../run/verb.js";
import { readJson } from "../text/read-json.js";

export const publish: Verb = {
  name: "publish",
  protocol: "bayeux",
  operands: ["URL", "CHANNEL", "JSON"],
  summary: "Publish to a Bayeux channel",
  details:
    "With - as JSON, each line of standard input is one value. It ends once the server has accepted all.",
  flags: [],
  examples: [
    `tidewire publish http://127.0.0.1:8080/bayeux /chat/room '{"text":"hi"}'`,
    "tidewire publish http://127.0.0.1:8080/bayeux /chat/room - < events.jsonl",
  ],
  listens: false,
  async run(run) {
    const [channel, json] = run.operands as [string, string];
    if (!channel.startsWith("/")) throw new UsageError("CHANNEL must be a path, like /chat/room");
    try {
      if (json !== "-") readJson(json);
    } catch (thrown) {
      throw new UsageError(`Cannot use the JSON argument: ${reasonOf(thrown)}`);
    }
    const client = new BayeuxClient(run.url, run.options);
    run.monitor.watch(client, () => client.transport);
    run.monitor.limitStart();
    const outlet: Outlet = {
      connect: () => client.connect(),
      send: (text) => client.publish(channel, readJson(text)),
      close: () => client.close(),
    };
    await (json === "-" ? sendLines(run, outlet) : sendOne(run, outlet, json));
  },
};
