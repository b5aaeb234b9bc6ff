import { BackplaneBus, BackplaneClient } from "@tidewire/backplane-client";
import { ack, BayeuxClient, replay } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { LiveResource } from "@tidewire/liveresource-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { times } from "../../../packages/server/test/support/app.js";
import { MECHANISMS, TRANSPORTS } from "../../../packages/server/test/support/ways.js";
import { askApp, NODE_COUNT, PATIENCE_MS } from "./cluster.js";

const CLIENT_PAUSE_MS = 100;
const REQUEST_PAUSE_MS = 200;
const STREAM_LENGTH = 10;
const queue = { maxAgeMs: 3 * PATIENCE_MS };

/** Each round moves every node's clients on to the next choice. */
const inTurn = (choices, round, offset) => choices[(round.variant + offset) % choices.length];

/** Has the app send a message by one of its own routes, which `ask` calls. */
export function sendByApp({ cluster }, protocol, ask, message) {
  if (protocol !== "liveresource") return ask(protocol, message);
  const { topic, from, n } = message;
  const id = `${from.replaceAll(" ", "-")}-${n}`;
  cluster.database.insert(topic, { id, from, n });
  return ask(protocol, { ...message, id });
}

async function joinApp(round, home, traits) {
  const app = await round.join(`the app's ${traits.protocol} sender`, home, {
    ...traits,
    isApp: true,
    isSerial: true,
  });
  const ask = (command, param) => askApp(app.origin, command, param);
  app.transmit = (message) => sendByApp(round, traits.protocol, ask, message);
  return app;
}

/** Its messages arrive when their method runs. One with a `length` is answered by a stream, which must be whole. */
export async function joinCaller(round, role, home) {
  const caller = await round.join(
    role,
    home,
    { protocol: "bluerpc", topic: `calls-${round.number}` },
    (origin, options) => new BlueRpcClient(`${origin}/bluerpc`, { ...options, queue }),
  );
  caller.transmit = async (message) => {
    if (!message.length) return caller.client.call("record", message);
    const items = [];
    for await (const item of await caller.client.call("count", message)) items.push(item);
    if (`${items}` !== `${times(message.length)}`)
      round.report("silent loss", `${caller.name}: a stream of ${message.length} ended as [${items}]`);
  };
  await caller.client.connect();
  return caller;
}

/** Each connects one node's clients of a protocol, and returns the senders. Every message can cross to another node. */
const CLIENTS = {
  async backplane(round, home) {
    const traits = { protocol: "backplane", topic: `channel-${round.number}` };
    const at = (origin, { backoff, connectTimeoutMs }) => ({
      ...{ backoff, connectTimeoutMs },
      serverBaseURL: `${origin}/backplane/v1`,
      busName: "shop",
    });
    const page = await round.join(
      "Backplane page",
      home,
      traits,
      (...place) => new BackplaneClient({ ...at(...place), channelName: traits.topic, idleIntervalMs: 200 }),
    );
    const take = round.receiverFor(page);
    page.client.subscribe(({ payload }) => take(payload));
    await page.client.connect();
    const poster = await round.join(
      "Backplane poster",
      home,
      { ...traits, isSerial: true },
      (...place) => new BackplaneBus({ ...at(...place), username: "shop", password: "shop" }),
    );
    poster.transmit = ({ from, n }) =>
      poster.client.post(traits.topic, [{ source: "http://127.0.0.1/", type: "n", payload: { from, n } }]);
    return [poster];
  },

  async bayeux(round, home) {
    const traits = { protocol: "bayeux", topic: `events-${round.number}` };
    const join = (role, offset, extensions, more) => {
      const transport = inTurn(TRANSPORTS, round, home + offset);
      return round.join(
        `Bayeux ${role} over ${transport}`,
        home,
        { ...traits, isSticky: true, ...more },
        (origin, options) =>
          new BayeuxClient(`${origin}/bayeux`, { ...options, queue, transports: [transport], extensions }),
      );
    };
    const subscribers = [
      await join("subscriber", 0, []),
      await join("ack subscriber", 1, [ack()], { mayRepeat: true }),
      await join("replay subscriber", 2, [replay()], { mayRepeat: true, hasCursor: true }),
    ];
    for (const each of subscribers) await each.client.subscribe(`/${traits.topic}`, round.receiverFor(each));
    const publisher = await join("publisher", 0, []);
    publisher.transmit = (message) => publisher.client.publish(`/${traits.topic}`, message);
    await Promise.all([publisher, ...subscribers].map(({ client }) => client.connect()));
    return [publisher, await joinApp(round, home, traits)];
  },

  async bluerpc(round, home) {
    const caller = await joinCaller(round, "BlueRPC caller", home);
    const { transmit } = caller;
    caller.transmit = (message) => transmit({ ...message, length: message.n % 5 ? 0 : STREAM_LENGTH });
    return [caller];
  },

  async liveresource(round, home) {
    const traits = { protocol: "liveresource", topic: `items-${round.number}` };
    const mechanisms = [inTurn(MECHANISMS, round, home)];
    const copy = await round.join(
      `LiveResource copy by ${mechanisms}`,
      home,
      traits,
      (origin, options) =>
        // A recheck would make up for a change that was never announced.
        new LiveResource(`${origin}/liveresource/${traits.topic}/`, {
          ...options,
          mechanisms,
          recheckMs: Infinity,
        }),
    );
    copy.client.on("child-added", round.receiverFor(copy));
    copy.client.on("child-removed", (id) => round.report("silent loss", `${copy.name} dropped ${id}`));
    await copy.client.connect();
    return [await joinApp(round, home, traits)];
  },

  async mbws(round, home) {
    const traits = { protocol: "mbws", topic: `queue-${round.number}-${home}` };
    const join = (role, node, query) =>
      round.join(
        `MBWS ${role}`,
        node,
        traits,
        (origin, options) =>
          new MbwsClient(`${origin}/mbws${query}`, {
            ...options,
            queue,
            ackTimeoutMs: PATIENCE_MS,
            recoveryTimeoutMs: 3 * PATIENCE_MS,
          }),
      );
    const consumer = await join("consumer", (home + 1) % NODE_COUNT, `?consume=${traits.topic}`);
    const take = round.receiverFor(consumer);
    // A fault sets `busyUntil` to build up a backlog.
    consumer.client.subscribe(({ body }) => (take(JSON.parse(body)), consumer.busyUntil));
    const producer = await join("producer", home, "");
    producer.transmit = (message) =>
      producer.client.send({ to: traits.topic, body: JSON.stringify(message) });
    await Promise.all([consumer.client.connect(), producer.client.connect()]);
    return [producer, await joinApp(round, home, traits)];
  },
};

export const PROTOCOLS = Object.keys(CLIENTS);

/** Connects well-behaved clients of every protocol to every node, and keeps them sending. */
export async function startTraffic(round) {
  const methods = round.addParty("the BlueRPC methods", {
    protocol: "bluerpc",
    topic: `calls-${round.number}`,
  });
  const take = round.receiverFor(methods);
  const note = (report) => report.event === "ran" && report.topic === methods.topic && take(report);
  round.cluster.reports.on("report", note);
  round.onClose(() => round.cluster.reports.off("report", note));

  const starting = PROTOCOLS.map(async (protocol) => {
    for (const sender of (
      await Promise.all(times(NODE_COUNT, (home) => CLIENTS[protocol](round, home)))
    ).flat())
      void round.keepSending(sender, sender.isSerial ? REQUEST_PAUSE_MS : CLIENT_PAUSE_MS);
  });
  await round.within("the clients to connect", Promise.all(starting));
}
