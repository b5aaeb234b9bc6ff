// One node of a Faye cluster. It takes the port of Redis and the message that kills it, and prints its own port.
// With --keep-messages it closes the two holes through which Faye on Redis loses messages unseen by any client.
import { createServer } from "node:http";
import faye from "faye";
import fayeRedis from "faye-redis";

const [redisPort, keepMessages] = [Number(process.argv[2]), process.argv.includes("--keep-messages")];
const fatalData = Number(process.argv[3]);
let redis;

/**
 * faye-redis empties a client's queue first, and drops what it took if the client's poll has ended meanwhile.
 * This removes a message only once it is on a connection, whose loss the client would notice.
 */
function readBeforeRemoving(server) {
  /** The clients whose queue is being read, and whether each needs another read. */
  const reading = new Map();
  return function emptyQueue(clientId) {
    if (reading.has(clientId)) return void reading.set(clientId, true);
    if (!server.hasConnection(clientId)) return;
    const key = `/clients/${clientId}/messages`;
    reading.set(clientId, false);
    redis.lrange(key, 0, -1, (_error, texts) => {
      const messages = texts.map((text) => JSON.parse(text));
      if (server.deliver(clientId, messages)) for (const text of texts) redis.lrem(key, 1, text);
      const again = reading.get(clientId);
      reading.delete(clientId);
      if (again) emptyQueue(clientId);
    });
  };
}

/** Faye accepts a publish before Redis has it. Storing one takes two round trips, so this waits for two. */
const acceptOnceStored = {
  outgoing(reply, send) {
    if (reply.successful && !reply.channel.startsWith("/meta/"))
      redis.ping(() => redis.ping(() => send(reply)));
    else send(reply);
  },
};

/** Whichever node gets the fatal message is killed with it in hand, so the kill cannot go unfelt. */
const dieOnFatalMessage = {
  incoming: (message, next) =>
    message.data === fatalData ? process.kill(process.pid, "SIGKILL") : next(message),
};

const keepingEngine = {
  create(server, options) {
    const engine = fayeRedis.create(server, options);
    redis = engine._redis;
    return Object.assign(engine, { emptyQueue: readBeforeRemoving(server) });
  },
};

const adapter = new faye.NodeAdapter({
  mount: "/bayeux",
  timeout: 20,
  ping: 1,
  engine: { type: keepMessages ? keepingEngine : fayeRedis, host: "127.0.0.1", port: redisPort },
  extensions: keepMessages ? [dieOnFatalMessage, acceptOnceStored] : [dieOnFatalMessage],
});
const server = createServer();
adapter.attach(server);
server.listen(0, "127.0.0.1", () => console.log(`port ${server.address().port}.`));
