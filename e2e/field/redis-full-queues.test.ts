import { redisStore } from "@tidewire/server/redis";
import { expect, onTestFinished, test, vi } from "vitest";
import { group } from "../../packages/server/src/base/options.js";
import { Reporter } from "../../packages/server/src/base/reporter.js";
import { MBWS_RULES } from "../../packages/server/src/mbws/options.js";
import { RedisConnection } from "../../packages/server/src/store/redis/connection.js";
import { times } from "../../packages/server/test/support/app.js";
import { keepRedis } from "./deployment.js";

const frameOf = (to, body) => ({ type: 3, addresses: [to], contentType: "", properties: [], body });

async function setUp(options) {
  const redis = await keepRedis();
  const run = vi.spyOn(RedisConnection.prototype, "run");
  const storage = redisStore({ url: redis.url }).open(new Reporter({ warn() {}, error() {} }));
  onTestFinished(() => storage.close());
  const broker = storage.broker("a", group(MBWS_RULES)(options, "mbws"));
  function join(userId, addresses = []) {
    const bodies = [];
    const client = {
      room: () => 1,
      deliver: ({ body }) => bodies.push(body),
      setPaused() {},
      refused() {},
    };
    const session = broker.join(client, { recoverable: false, addresses, userId });
    session.resume();
    return { bodies, put: (to, body) => session.put(frameOf(to, body)) };
  }
  const rounds = () => run.mock.calls.map(([, , input]) => input.ops ?? []);
  /** The bodies that have gone to Redis, with repeats. */
  const sent = () => rounds().flatMap((ops) => ops.flatMap(({ runs = [] }) => runs.flatMap((run) => run[1])));
  return { redis, broker, join, rounds, sent };
}

test("senders that wait for a full queue send each body at most twice, however slowly it empties", async () => {
  const { broker, join, rounds, sent } = await setUp({ queue: { maxCount: 2 } });
  for (const _ of times(2)) await broker.send(frameOf("full", "first"));
  for (const user of times(5, String)) {
    const { put } = join(user);
    for (const n of times(6)) put("full", `${user}:${n}`);
  }
  await expect.poll(() => rounds().length).toBeGreaterThan(10);
  expect(sent()).toHaveLength(2 + 30);

  const { bodies } = join("consumer", ["full"]);
  await expect.poll(() => bodies).toHaveLength(32);
  for (const user of times(5, String))
    expect(bodies.filter((body) => body.startsWith(user))).toEqual(times(6, (n) => `${user}:${n}`));
  expect(sent()).toHaveLength(2 + 60);
});

test("a sender that waits for a full Redis sends its body twice", async () => {
  const { redis, join, rounds, sent } = await setUp();
  await redis.ask("config", "set", "maxmemory", "1");
  const { put, bodies } = join("ada", ["a"]);
  put("a", "body");
  await expect.poll(() => rounds().length).toBeGreaterThan(12);
  await redis.ask("config", "set", "maxmemory", "0");
  await expect.poll(() => bodies).toEqual(["body"]);
  expect(sent()).toHaveLength(2);
});

test("a consumer that sends much does not keep another's message out of the rounds", async () => {
  const { broker, join, sent } = await setUp();
  await Promise.all(times(50, () => broker.send(frameOf("backlog", ""))));
  const [ada, bob] = [join("ada", ["backlog"]), join("bob")];
  for (const _ of times(10)) ada.put("a", "x".repeat(2 ** 20));
  bob.put("b", "small");
  await expect.poll(() => sent().length).toBe(61);
  expect(sent().indexOf("t\nsmall")).toBe(51);
});
