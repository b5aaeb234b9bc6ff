// One node of the app under the faults. Its argument is JSON. Over IPC it says what it runs and what it is holding,
// and is told when to go on, so that the run can place a fault at an exact point of a hook, stream or request.
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { setImmediate, setTimeout as pause } from "node:timers/promises";
import {
  backplane,
  bayeux,
  bluerpc,
  createRealtime,
  liveresource,
  mbws,
} from "../../../packages/server/dist/index.js";
import { redisStore } from "../../../packages/server/dist/redis.js";

const { store, database, limits, broker, patienceMs } = JSON.parse(process.argv[2]);
const read = async (path) => (await fetch(database + path)).json();

const held = new Map();
function hold(key) {
  process.send({ event: "holding", key });
  return new Promise((resolve) => held.set(key, [...(held.get(key) ?? []), resolve]));
}
process.on("message", async ({ release: key }) => {
  for (const each of key ? [key] : held.keys()) {
    for (const resolve of held.get(each) ?? []) resolve();
    held.delete(each);
  }
  await setImmediate();
  process.send({ event: "released", key });
});
// A drained node must exit by itself.
process.channel.unref();

const record = ({ topic, from, n, way }) => void process.send({ event: "ran", topic, from, n, way });
const hang = (_param, { user }) => hold(user.id);
const isMember = (id) => id.startsWith("member");

const followed = new Set();
function authorize({ action, target, user }) {
  if (!isMember(user.id) || !/slow[^/]*\/?$/.test(target) || followed.has(target)) return true;
  // A subscription is asked about again and again, as are a collection's items. Only the first answer is slow.
  if (action === "subscribe") followed.add(target);
  return hold(user.id).then(() => true);
}

async function* count({ length, holdKey }) {
  for (let item = 0; item < length; item++) {
    await (holdKey && item === length / 2 ? hold(holdKey) : pause(10));
    yield item;
  }
}

const chat = bayeux({ authorize, services: { "/service/slow": record, "/service/hang": hang } });
const queues = mbws({ authorize, ...broker });
const live = liveresource({ authorize, load: (path) => read(`/items${path}`) });
const methods = { record, slow: record, hang, count: (param) => (record(param), count(param)) };
const realtime = createRealtime({
  routes: {
    "/backplane": backplane({
      buses: { shop: { username: "shop", password: "shop" } },
      channelWindow: 10_000,
    }),
    "/bayeux": chat,
    // A quiet socket must stay open through the longest cut, or idleness would do the work of a logout.
    "/bluerpc": bluerpc({ authorize, methods, heartbeatTries: 20 }),
    "/liveresource": live,
    "/mbws": queues,
  },
  authenticate({ headers: { "x-user": id } }) {
    // Only members log out, which spares the database a request for each poll of the others.
    return isMember(id) ? read(`/logins/${id}`).then((isIn) => isIn && { id }) : { id };
  },
  store: redisStore(store),
  limits,
});

const COMMANDS = {
  bayeux: (message) => chat.publish(`/${message.topic}`, message),
  mbws: (message) => queues.send({ to: message.topic, body: JSON.stringify(message) }),
  liveresource: ({ topic, id }) => live.changed(`/${topic}/${id}`),
  disconnect: ({ user }) => realtime.disconnect(user),
  stats: () => realtime.stats(),
};
const replies = new Set();
const server = createServer(async (request, response) => {
  const reply = once(response, "close").finally(() => replies.delete(reply));
  replies.add(reply);
  let outcome;
  try {
    const { holdKey, ...param } = await json(request);
    if (holdKey) await hold(holdKey);
    outcome = { result: await COMMANDS[request.url.replace("/app/", "")](param) };
  } catch ({ code, message }) {
    outcome = { error: { code, message } };
  }
  response.shouldKeepAlive &&= realtime.stats().state === "open";
  response.end(JSON.stringify(outcome));
});
// A request that meets the close of an idle connection would fail with no fault to blame.
server.keepAliveTimeout = 10 * patienceMs;
realtime.attach(server);
server.listen(0, "127.0.0.1", () => console.log(`listening on ${server.address().port}.`));

process.once("SIGTERM", async () => {
  const closing = realtime.close({ timeoutMs: 3 * patienceMs });
  process.send({ event: "draining" });
  await closing;
  server.close();
  await Promise.all(replies);
  server.closeAllConnections();
});
