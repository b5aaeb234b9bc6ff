import { BayeuxClient } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { pause, times } from "../../../packages/server/test/support/app.js";
import { LIMITS } from "./cluster.js";

const RATE = LIMITS.maxMessagesPerSecond;
const MAX_BURSTS = 10;
/** Over 16 KiB, up to which a message has a reserve of its own in `maxPendingBytes`. */
const PADDING_LENGTH = 20_000;
const LARGE_LENGTH = 900_000;
/** With two large sends each, more than a node holds for all of its senders. */
const SENDING_CONNECTIONS = 36;

/** One node's well-behaved senders pass the rate limit at a stroke, and go on sending while they are being turned back. */
export async function burst(round, { node }) {
  const senders = round.parties.filter(({ isSteady, isSerial }) => isSteady && !isSerial);
  const bursting = senders.filter(({ home }) => home === node.index);
  round.allow("burst", node);
  const sendEach = (count) => bursting.flatMap((sender) => times(count, () => round.send(sender)));
  const isLimited = () =>
    bursting.some(({ sends }) => sends.some(({ outcome }) => outcome === "remote limit"));
  // A node that stalls in the middle of a burst has earned the allowance for the rest of it.
  for (let tries = 0; tries < MAX_BURSTS && !isLimited(); tries++) {
    const sends = sendEach(1.5 * RATE);
    for (const _ of times(20)) {
      await pause(20);
      sends.push(...sendEach(RATE / 20));
    }
    await round.within("the burst to settle", Promise.all(sends));
  }
  if (!isLimited()) round.report("fault had no effect", "The burst never met the rate limit");
}

/** One user takes all that a node will give, and then leaves. Nothing is allowed to happen to anyone else. */
export async function greedyUser(round, { node }) {
  const user = `greedy-${round.number}`;
  const clients = [];
  const open = (...terms) => (clients.push(round.open(node, user, ...terms)), clients.at(-1));
  const refused = new Set();
  const attempt = (what, promise) => promise.catch(() => refused.add(what));
  const untilRefused = (...kinds) =>
    round.until("the greedy user to be refused", () => kinds.filter((what) => !refused.has(what)));
  round.padding = "x".repeat(PADDING_LENGTH);

  const body = "x".repeat(LARGE_LENGTH);
  let stored = 0;
  const countStored = () => stored++;
  for (const _ of times(SENDING_CONNECTIONS)) {
    const client = open(MbwsClient, "/mbws", { closeTimeoutMs: 1, backoff: { baseMs: 5000 } });
    for (const _ of times(2)) client.send({ to: "unread", body }).then(countStored, () => undefined);
    await pause(50);
  }
  // No wait for progress yet: if this holds others up, the calls below should still show what they do.
  await pause(1000);
  if (stored === 2 * SENDING_CONNECTIONS)
    round.report("fault had no effect", "The unread queue never filled");

  // Large parameters fill the budget, and then a flood of small ones its reserve.
  for (const [length, connections, count] of [
    [LIMITS.maxPendingBytes / 64, 1, 80],
    [5000, 4, 2 * RATE],
  ]) {
    const param = "x".repeat(length);
    for (const _ of times(connections)) {
      const [bayeux, rpc] = [open(BayeuxClient, "/bayeux"), open(BlueRpcClient, "/bluerpc")];
      for (const _ of times(count)) {
        attempt(`Bayeux calls of ${length}`, bayeux.call("/service/hang", param));
        attempt(`BlueRPC calls of ${length}`, rpc.call("hang", param));
      }
    }
    await untilRefused(`Bayeux calls of ${length}`, `BlueRPC calls of ${length}`);
  }
  await round.untilReported(node, "holding", user);
  await round.progress();

  await Promise.all(clients.map((client) => client.close()));
  await node.ask("disconnect", { user });
  await round.progress();
  round.padding = "";
}
