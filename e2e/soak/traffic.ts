import { isDeepStrictEqual } from "node:util";
import { MbwsClient } from "@tidewire/mbws-client";
import { WAYS } from "../support/ways.js";
import { Ledger } from "./ledger.js";

/**
 * What flows during a fault run, by protocol. Each function takes the run and returns:
 *
 * - `up` and `down`, the ledgers, and `step(padding)`, which sends once in each direction.
 * - `caughtUp()`: whether the last step got through.
 * - Optionally `attach()`, for each new server, and `detach()`, before it goes.
 */

function follow(run, way, client, ledger) {
  const loop = async () => {
    for await (const item of way.messages(client)) ledger.deliver(way.numberIn(item));
  };
  run.loops.push(loop().catch((error) => run.problems.push(`A loop threw: ${error.message}`)));
}

/** A client beside the server, off the bad network, that sees what the server took. */
function witnessFor({ protocol }) {
  if (protocol === "backplane") return WAYS.find(({ name }) => name === "Backplane's bus client");
  const way = WAYS.find((each) => each.protocol === protocol);
  if (protocol !== "mbws") return way;
  // Consumers of one address take turns, so this direction needs its own.
  const send = (client, n, _options, padding) =>
    client.send({ to: "up", body: `${n}`, properties: padding && { padding } });
  return {
    ...way,
    send,
    address: (urls) => `${urls.mbws}?consume=up`,
    async inject(urls, n) {
      const sender = new MbwsClient(urls.mbws);
      await send(sender, n).finally(() => sender.close());
    },
  };
}

function messages(run) {
  const { way, client, timeline, urls } = run;
  const down = new Ledger(timeline, { gapsCount: true });
  // Only MBLWS resolves a send without an acknowledgement.
  const up = way.send && new Ledger(timeline, { gapsCount: way.name === "MBLWS" });
  const witnessWay = witnessFor(way);
  const send = way.protocol === "mbws" ? witnessWay.send : way.send;
  let [last, lastMarker, witness, markerSeen] = [0, 0];
  follow(run, way, client, down);

  return {
    up,
    down,
    async step(padding) {
      const n = (last += 2);
      up?.send(n + 1);
      if (up) run.track(send(client, n + 1, {}, padding), () => up.reject(n + 1));
      if (!run.serverIsUp) return;
      down.send(n);
      await way.inject(urls, n, padding).catch(() => down.withdraw(n));
    },
    caughtUp: () => down.has(last) && (!up || up.has(last + 1)),
    async attach() {
      if (!up) return;
      witness = witnessWay.create(witnessWay.address(urls), { backoff: { baseMs: 20 }, intervalMs: 40 });
      follow(run, witnessWay, witness, { deliver: (n) => (n < 0 ? (markerSeen = n) : up.deliver(n)) });
      await witness.connect();
    },
    async detach() {
      if (!up) return;
      // Once the witness has this, it has all that the server acknowledged.
      try {
        await witnessWay.inject(urls, --lastMarker);
        await run.until("the witness to catch up", () => markerSeen === lastMarker);
      } finally {
        await witness.close();
      }
    },
  };
}

const STREAM_ITEMS = 3;

/** Calls go up. Their results, and the items of streams, come down. */
function calls(run) {
  const { way, client, timeline, methods } = run;
  const [up, down] = [0, 1].map(() => new Ledger(timeline, { gapsCount: false }));
  const itemsOf = (n) => Array.from({ length: STREAM_ITEMS }, (_, index) => n + 1 + index);
  const failed = new Set();
  const fail = (numbers) => numbers.forEach((n) => (failed.add(n), produced.has(n) && down.reject(n)));
  const produced = new Set();
  // The server may act on a call after the client has given up on it.
  const produce = (n) => {
    produced.add(n);
    down.send(n);
    if (failed.has(n)) down.reject(n);
    return n;
  };
  let last = 0;
  methods.echo = (value) => (up.deliver(value.n ?? value), produce(value.n ?? value), value);
  methods.items = async function* (n) {
    for (const item of itemsOf(n)) yield produce(item);
  };
  const readItems = async (n) => {
    for await (const item of await client.call("items", n)) down.deliver(item);
  };

  return {
    up,
    down,
    step(padding) {
      const n = (last += 1 + STREAM_ITEMS);
      up.send(n);
      const call = way.send(client, n, {}, padding).then((result) => result === n && down.deliver(n));
      run.track(call, () => (up.reject(n), fail([n])));
      run.track(readItems(n), () => fail(itemsOf(n)));
    },
    caughtUp: () => down.has(last),
  };
}

const KEYS = 25;
const byId = (items) => new Map([...items].map((item) => [item.id, item]));

/** Writes come down. The copy, and one built from events alone, must come to equal the server's. */
function state(run) {
  const { way, client, urls, random, front } = run;
  const address = way.address(urls);
  const totals = { sent: 0, delivered: 0, repeated: 0, noticed: [], silent: [] };
  const fromEvents = new Map();
  const seen = new Set();
  const take = (item) => {
    fromEvents.set(item.id, item);
    totals[seen.has(item.n) ? "repeated" : "delivered"]++;
    seen.add(item.n);
  };
  client.on("value", take).on("child-added", take).on("child-changed", take);
  client.on("child-removed", (id) => fromEvents.delete(id));

  const put = (url, padding) =>
    fetch(url, { method: "PUT", body: JSON.stringify({ n: ++totals.sent, padding }) });

  return {
    down: { count: () => totals },
    // After a restart, `fetch` may first try a connection that it kept from the old server.
    attach: () => way.isObject && run.until("a first write", () => put(address).catch(() => false)),
    async step(padding) {
      if (!run.serverIsUp) return;
      const url = way.isObject ? address : address + Math.floor(random() * KEYS);
      const deletes = random() < 0.2 && !way.isObject && !padding;
      await front.beforeWrite(address);
      await (deletes ? fetch(url, { method: "DELETE" }) : put(url, padding)).catch(() => undefined);
    },
    /** No further write may nudge a stale copy. */
    isPassive: true,
    async caughtUp() {
      const listing = await fetch(address).then((response) => response.json());
      const truth = byId([listing].flat());
      return [byId(way.isObject ? [client.value ?? {}] : client.items.values()), fromEvents].every((copy) =>
        isDeepStrictEqual(copy, truth),
      );
    },
    onStuck: () => totals.silent.push({ round: run.timeline.round }),
  };
}

export const trafficFor = (run) =>
  (({ bluerpc: calls, liveresource: state })[run.way.protocol] ?? messages)(run);
