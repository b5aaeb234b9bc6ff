import { pause, times } from "../../../packages/server/test/support/app.js";
import { seededRandom } from "../../support/random.js";
import { BROKER } from "./cluster.js";

const LOGS = ["bayeux:/bayeux", "liveresource:/liveresource", "backplane:/backplane:shop", "disconnections"];
const QUEUES = "mbws:/mbws";
/** A slot stays half moved for about this long, however many keys it has. */
const MOVE_MS = { log: 500, queues: 1500 };

const keysIn = ({ ask }, slot) => ask("cluster", "getkeysinslot", slot, 10_000);

async function countRedirections({ ask }) {
  const counts = (await ask("info", "errorstats")).matchAll(/errorstat_(?:ASK|TRYAGAIN):count=(\d+)/g);
  return [...counts].reduce((sum, [, count]) => sum + Number(count), 0);
}

/** Redis's own steps for a reshard, with the keys in a seeded order. `onBegun` is called before the first key moves. */
async function moveSlot(round, tag, moveMs, random, onBegun?) {
  const { redis } = round.cluster;
  const slot = await redis[0].ask("cluster", "keyslot", `{${tag}}`);
  const index = (await Promise.all(redis.map((server) => keysIn(server, slot)))).findIndex(
    (keys) => keys.length,
  );
  if (index < 0) throw new Error(`No key has the hash tag ${tag}`);
  const [source, target, other] = times(3, (step) => redis[(index + step) % redis.length]);
  const [sourceId, targetId] = await Promise.all([source, target].map(({ ask }) => ask("cluster", "myid")));
  const redirections = await countRedirections(source);

  await target.ask("cluster", "setslot", slot, "importing", sourceId);
  await source.ask("cluster", "setslot", slot, "migrating", targetId);
  try {
    onBegun?.();
    for (let keys; (keys = (await keysIn(source, slot)).sort()).length > 0;) {
      for (const pauseMs = moveMs / keys.length; keys.length > 0;) {
        await pause(pauseMs);
        const [key] = keys.splice(Math.floor(random() * keys.length), 1);
        // A node may have made the key at the target too, which must not stop the move halfway.
        await source.ask("migrate", "127.0.0.1", target.port, key, 0, 30_000, "replace");
      }
    }
    await round.until("traffic to meet the moving slot", async () =>
      (await countRedirections(source)) > redirections ? [] : [tag],
    );
  } finally {
    for (const server of [target, source, other])
      await server.ask("cluster", "setslot", slot, "node", targetId);
  }
  // A primary that took its next slot without knowing of this one could pick the same epoch, and lose the slot again.
  await round.until("the primaries to agree", async () => {
    const infos = await Promise.all(redis.map(({ ask }) => ask("cluster", "info")));
    const epochs = infos.map((info) => /cluster_current_epoch:\d+/.exec(info)[0]);
    return new Set(epochs).size > 1 ? epochs : [];
  });
}

/** Moves the slot of every route to another primary, while the MBWS consumers work through a backlog. */
export async function moveSlots(round, { seed }) {
  const parties = round.parties.filter(({ protocol, isApp }) => protocol === "mbws" && !isApp);
  let resume;
  const busyUntil = new Promise((resolve) => (resume = resolve));
  round.onClose(resume);
  for (const party of parties) party.busyUntil = busyUntil;
  const sends = parties
    .filter(({ transmit }) => transmit)
    .flatMap((producer) => times(2 * BROKER.window.maxCount, () => round.send(producer)));
  await round.within("a backlog", Promise.all(sends));

  const random = seededRandom(seed);
  round.allow("slot move");
  await moveSlot(round, QUEUES, MOVE_MS.queues, random, resume);
  for (const tag of LOGS)
    await round.keepFromLogs("slot move", undefined, () => moveSlot(round, tag, MOVE_MS.log, random));
}
