import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { newClient, TRANSPORTS } from "../bayeux/support.js";
import { PASS_UPGRADES, startNginx, startProcess, startRedis } from "./processes.js";

const CLIENTS = 6;
const MESSAGES_EACH = 400;
/** Publishes that each client keeps unanswered at once. */
const LANES = 4;
const FATAL_ID = (CLIENTS * MESSAGES_EACH) / 3;

async function startCluster(...flags) {
  const program = fileURLToPath(new URL("faye-node.mjs", import.meta.url));
  const redisPort = await startRedis();
  const startNode = () =>
    startProcess(process.execPath, [program, `${redisPort}`, `${FATAL_ID}`, ...flags], /port (\d+)\./);
  const nodes = await Promise.all([startNode(), startNode()]);
  // Requests take turns between the nodes. Faye does not ask nginx to leave its event stream unbuffered.
  const settings = `${PASS_UPGRADES} proxy_buffering off;`;
  const ports = await startNginx([nodes.map(({ match }) => match[1])], settings);
  return `http://127.0.0.1:${ports[0]}/bayeux`;
}

/** A client that notes what it receives, and which messages a gap has answered for. */
async function join(url, transport, published) {
  const { client, errors } = newClient(url, { transports: [transport] });
  const member = { client, errors, received: new Set(), publishedAtLastGap: 0 };
  // A gap answers for what was published before it, and for nothing later.
  client.on("gap", () => (member.publishedAtLastGap = published.length));
  await client.subscribe("/load", (id) => void member.received.add(id));
  return member;
}

/** Everyone publishes to everyone, and a third of the way through, one node is killed. */
async function killUnderLoad(url, transport) {
  const published = [];
  const members = [];
  while (members.length < CLIENTS) {
    members.push(await join(url, transport, published));
    // Joining takes an even number of requests, so without one more, every stream would be on the same node.
    if (transport === "eventsource") await fetch(url, { method: "OPTIONS" });
  }

  async function publish(publisher) {
    const message = { id: published.length, publisher, outcome: "pending" };
    published.push(message);
    message.outcome = await publisher.client.publish("/load", message.id).then(
      () => "accepted",
      ({ code }) => code,
    );
    return message.id;
  }
  async function lane(member) {
    for (let count = 0; count < MESSAGES_EACH / LANES; count++) await publish(member);
  }
  await Promise.all(members.flatMap((member) => Array.from({ length: LANES }, () => lane(member))));

  // Everyone is back, and hears everyone.
  const last = await Promise.all(members.map(publish));
  await expect.poll(() => members.every(({ received }) => last.every((id) => received.has(id)))).toBe(true);
  const gapFired = members.some(({ publishedAtLastGap }) => publishedAtLastGap > 0);
  expect(gapFired || published.some(({ outcome }) => outcome !== "accepted"), "the kill was felt").toBe(true);
  expect(published.filter(({ outcome }) => !/^(accepted|outcome-unknown)$/.test(outcome))).toEqual([]);
  expect(members.flatMap(({ errors }) => errors)).toEqual([]);

  const missedInSilence = (id) =>
    members.some((member) => !member.received.has(id) && id >= member.publishedAtLastGap);
  return published.filter(({ id, outcome }) => outcome === "accepted" && missedInSilence(id));
}

test.each(TRANSPORTS)(
  "over %s, each message arrives, is rejected, or has a gap at the subscriber",
  async (transport) => {
    const lost = await killUnderLoad(await startCluster("--keep-messages"), transport);
    expect(lost.map(({ id }) => id)).toEqual([]);
  },
);

test("on Faye as it comes, what a node accepted and took with it has a gap at the publisher", async () => {
  const lost = await killUnderLoad(await startCluster(), "websocket");
  expect(lost.filter(({ id, publisher }) => id >= publisher.publishedAtLastGap).map(({ id }) => id)).toEqual(
    [],
  );
});
