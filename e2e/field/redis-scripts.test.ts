// Redis does not roll a script back. These stop each script at each of its calls.
import { createHash } from "node:crypto";
import { MbwsClient } from "@tidewire/mbws-client";
import { redisStore } from "@tidewire/server/redis";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { redisIdSets } from "../../packages/server/src/store/redis/index.js";
import { BROKER_SCRIPT } from "../../packages/server/src/store/redis/broker-script.js";
import { LOG_SCRIPT } from "../../packages/server/src/store/redis/log.js";
import { listOf } from "../../packages/server/src/store/redis/script.js";
import { headersOf, startApp, times } from "../../packages/server/test/support/app.js";
import { QUICK, watch } from "../../packages/server/test/support/ways.js";
import { createClient, keepRedis } from "./deployment.js";
import { underTraffic } from "./traffic.js";

const KEY = "{a}";
const NOWHERE = 1e9;

/** The script with its calls from `stopAt` to `until` failing, and with `seconds` on a clock that stands still. */
const stopping = (text, stopAt, until, seconds = 0) =>
  text.replace(
    "local call = redis.call",
    `local calls = 0
    local function call(command, ...)
      calls = calls + 1
      if calls >= ${stopAt} and calls <= ${until} then redis.call('SET', 'stopped', 1) error('stopped') end
      if command == 'TIME' and ${seconds} > 0 then return { ${seconds}, 0 } end
      return redis.call(command, ...)
    end`,
  );

async function openRedis() {
  const client = createClient({ url: (await keepRedis()).url, RESP: 2 }).on("error", () => undefined);
  await client.connect();
  onTestFinished(() => client.destroy());
  const ask = (...command) => client.sendCommand(command.map(String));
  const pairs = (flat) => Object.fromEntries(times(flat.length / 2, (n) => flat.slice(n * 2, n * 2 + 2)));
  const readers = {
    hash: async (key) => pairs(await ask("hgetall", key)),
    list: (key) => ask("lrange", key, 0, -1),
    set: async (key) => (await ask("smembers", key)).sort(),
    zset: async (key) => pairs(await ask("zrange", key, 0, -1, "withscores")),
  };
  return {
    ask,
    async run(script, input, seconds, stopAt = NOWHERE, until = stopAt) {
      const text = stopping(script.source(true).text, stopAt, until, seconds);
      return JSON.parse(await ask("eval", text, 1, KEY, JSON.stringify(input)));
    },
    async contents() {
      const read = async (key) => [key, await readers[await ask("type", key)](key)];
      return Object.fromEntries(await Promise.all((await ask("keys", `${KEY}*`)).map(read)));
    },
    /** Calls `attempt` on an empty Redis with each place to stop at, until there is none left. Returns their number. */
    async atEachCall(attempt) {
      for (let stopAt = 1; ; stopAt++) {
        await ask("flushall");
        await attempt(stopAt);
        if (!(await ask("get", "stopped"))) return stopAt - 1;
      }
    },
  };
}

const unlessStopped = (promise) => promise.catch((error) => void expect(error.message).toContain("stopped"));

describe("the broker's script", () => {
  const limits = {
    recoveryMs: 1000,
    leaseMs: 20_000,
    queueCount: 10_000,
    queueBytes: 1e6,
    storedBytes: 1e6,
    connections: 100,
    perUser: 2,
    deliveries: 2,
    deadLetters: "dead",
  };
  const roundOf = (more) => ({
    ...{ node: "here", channel: "c", epoch: "", round: 0, seenAt: 0, newEpoch: "e", limits },
    ...{ ops: [], dispatches: [], endUsers: [], tidy: false, isLast: false, ...more },
  });
  const opOf = (name, more) => ({ name, holder: name, ...more });
  const connect = (name, user, more) => opOf(name, { connect: { numbers: [], user, owner: user, ...more } });
  const put = (address, count, first = 0) => [[[address], times(count, (n) => `t\n${first + n}`)]];
  const room = (count) => [count, 1e6, true];

  /** At 30 s, each connection holds three messages of a queue of its own name, `lost` on a node that has died. */
  async function prepare({ run }) {
    const open = async (node, names) => {
      const ops = names.map((name) => connect(name, name.replace(/\d/, "")));
      await run(BROKER_SCRIPT, roundOf({ node, ops }), 1);
      const filling = names.map((name) => opOf(name, { runs: put(name, 5), room: room(3) }));
      const dispatches = names.map((name, index) => [name, [index + 1]]);
      await run(BROKER_SCRIPT, roundOf({ node, ops: filling, dispatches }), 1);
    };
    await open("dead", ["lost"]);
    await open("here", ["a", "b1", "b2", "c"]);
    await run(BROKER_SCRIPT, roundOf({ ops: [opOf("b1", { leave: "failed" })] }), 1);
    for (const seconds of [10, 20, 30]) await run(BROKER_SCRIPT, roundOf(), seconds);
  }

  const ROUNDS = {
    "stores, acknowledges and dispatches": {
      ops: [
        opOf("a", { acknowledged: 2, runs: [...put("a", 1500, 5), ...put("new", 2)], room: room(4) }),
        opOf("c", { acknowledged: 3, room: room(10) }),
        { runs: put("b1", 1, 5) },
      ],
      dispatches: [
        ["a", [1]],
        ["c", [2]],
      ],
    },
    "puts messages back, before and after new ones": {
      ops: [
        opOf("a", { runs: put("a", 2, 5), leave: "finished" }),
        opOf("b2", { leave: "failed" }),
        { returned: ["0 c t\nreturned"] },
        opOf("c", { room: room(1) }),
      ],
      dispatches: [["a", [4]]],
    },
    "makes dead letters": {
      ops: [opOf("a", { leave: "ended" })],
      limits: { ...limits, deliveries: 1 },
    },
    "recovers a connection": { ops: [connect("new", "b", { old: "b1", numbers: [1, 6, 5] })] },
    "opens a connection in place of a failed one": { ops: [connect("b3", "b")] },
    "ends a user's connections": { endUsers: ["b"] },
    "ends what is overdue": { tidy: true },
  };

  /** What Redis holds once `round` has run as far as `stop` lets it, and another has followed. */
  async function after(redis, round, ...stop) {
    await prepare(redis);
    const reply = await unlessStopped(redis.run(BROKER_SCRIPT, roundOf(round), 30, ...stop));
    // The script that finishes it may stop too.
    if (!reply) await unlessStopped(redis.run(BROKER_SCRIPT, roundOf(), 30, 3 + (stop[0] % 4)));
    await redis.run(BROKER_SCRIPT, roundOf(), 30);
    const contents = await redis.contents();
    if (!stop[0]) await redis.ask("flushall");
    return contents;
  }

  describe.each(Object.entries(ROUNDS))("a round that %s", (_, round) => {
    const messagesIn = (contents) =>
      Object.entries(contents)
        .flatMap(([key, items]) => (/:(queue|window):/.test(key) ? items : []))
        .map((message) => message.replace(/^\w /, ""));

    test("happens whole or not at all, whichever call fails", async () => {
      const redis = await openRedis();
      const outcomes = [await after(redis, {}), await after(redis, round)];
      expect(outcomes[0]).not.toEqual(outcomes[1]);
      const calls = await redis.atEachCall(async (stopAt) => {
        expect(outcomes, `call ${stopAt} failed`).toContainEqual(await after(redis, round, stopAt));
      });
      expect(calls).toBeGreaterThan(10);
    });

    test("loses no message if all later calls fail too, and starts a new epoch if it is half done", async () => {
      const redis = await openRedis();
      const outcomes = [await after(redis, {}), await after(redis, round)];
      const [before, whole] = outcomes.map(messagesIn);
      const kept = before.filter((message) => whole.includes(message));
      await redis.atEachCall(async (stopAt) => {
        const contents = await after(redis, round, stopAt, NOWHERE);
        expect(messagesIn(contents), `stopped at ${stopAt}`).toEqual(expect.arrayContaining(kept));
        if (contents[KEY].epoch === "e") expect(outcomes).toContainEqual(contents);
      });
    });
  });

  test("copies that were never counted do not take the totals below zero", async () => {
    const { ask, run } = await openRedis();
    await ask("rpush", `${KEY}:queue:a`, "0 a t\ncopy");
    const reply = await run(
      BROKER_SCRIPT,
      roundOf({ ops: [{ room: room(1) }], dispatches: [["a", [1]]] }),
      1,
    );
    expect(reply).toMatchObject({ outcomes: [{ messages: ["0 a t\ncopy"] }], count: 0, bytes: 0 });
  });

  test("a right that is taken away is named, and once it is back no message is missing or there twice", async () => {
    const redis = await keepRedis();
    const app = await startApp({ store: redisStore({ url: redis.url, timeoutMs: 1000 }) });
    for (const n of times(40)) await app.mbws.send({ to: "a", body: `${n}` });
    await redis.ask("acl", "setuser", "default", "-ltrim");
    const { client, received, gaps } = watch(
      new MbwsClient(app.url("/mbws?consume=a"), { ...QUICK, headers: headersOf("ada") }),
    );
    client.subscribe(({ body }) => received.push(body));
    await expect.poll(() => redis.ask("acl", "log")).toMatch(/^count\n([3-9]|\d\d)/);
    await redis.ask("acl", "setuser", "default", "+ltrim");
    await expect.poll(() => app.realtime.stats().routes["/mbws"].messages).toBe(0);
    expect([received, gaps, app.log[0]]).toEqual([times(40, String), [], expect.stringContaining("ACL LOG")]);
  });

  test("clients get each message once and in order, with no gap, wherever it stops", async () => {
    const app = await startApp({ store: redisStore({ url: (await keepRedis()).url, timeoutMs: 1000 }) });
    app.hooks.authenticate = ({ headers }) => ({ id: headers["x-user"] });
    const source = BROKER_SCRIPT.source(true);
    const spy = vi.spyOn(BROKER_SCRIPT, "source");
    async function disturb({ progress }) {
      for (const stopAt of times(32, (n) => n + 1)) {
        const text = stopping(source.text, stopAt, stopAt).replace("redis.call('SET', 'stopped', 1)", "");
        spy.mockReturnValueOnce({ text, sha: createHash("sha1").update(text).digest("hex") });
        await progress();
      }
    }
    const { mbws } = await underTraffic(app, disturb, ["mbws"]);
    expect(mbws.reconnects).toBeGreaterThan(6);
  });
});

describe("the log's script", () => {
  const inputOf = (more, value?) => ({
    ...{ epoch: "", cursor: "", skipsPast: false, newEpoch: "e", channel: "c", node: "n", lifeMs: 60_000 },
    ...{ maxCount: 3, maxBytes: 1000, maxAgeMs: 50_000, count: value ? 1 : 0, batch: value, ...more },
  });

  test.each([
    ["appends and trims", 5, {}],
    ["appends as all else grows too old", 100, {}],
    ["starts a new epoch", 5, { epoch: "e", cursor: "3500000", newEpoch: "f" }],
  ])(
    "after one that %s, readers agree, miss nothing untold, and the totals are right",
    async (_, at, more) => {
      const { ask, run, atEachCall } = await openRedis();
      const calls = await atEachCall(async (stopAt) => {
        for (const seconds of [1, 2, 3]) await run(LOG_SCRIPT, inputOf({}, `${seconds}`), seconds);
        const reply = await unlessStopped(run(LOG_SCRIPT, inputOf(more, "doubtful"), at, stopAt));
        // One node has read all before it, and appends. Another has read nothing.
        const next = inputOf({ epoch: "e", cursor: "3000000", newEpoch: "g" }, "last");
        const near = await run(LOG_SCRIPT, next, at);
        const far = await run(LOG_SCRIPT, inputOf({ epoch: "e", cursor: "1000000" }), at);
        const [seen, kept] = [near, far].map(({ batches }) =>
          listOf(batches).map(([, json]) => json || "last"),
        );
        expect([["doubtful", "last"], ...(reply ? [] : [["last"]])]).toContainEqual(seen);
        const all = ["2", "3", ...seen];
        expect(kept).toEqual(far.restartAt ? all.slice(-kept.length) : all);
        expect(kept.length).toBeGreaterThanOrEqual(seen.length);
        expect(await ask("hmget", KEY, "count", "bytes")).toEqual([
          `${kept.length}`,
          `${kept.join("").length}`,
        ]);
        for (const key of [KEY, `${KEY}:entries`]) expect(await ask("pttl", key)).toBeGreaterThan(0);
      });
      expect(calls).toBeGreaterThan(8);
    },
  );
});

test.each([
  ["adds to a set", 10],
  ["starts a set again", 1],
])(
  "after a script for sets of ids that %s, a token still stands for all that it was given",
  async (_, maxIds) => {
    const { run, atEachCall } = await openRedis();
    const setsOf = (stopAt?) => {
      const settings = { retentionMs: 60_000 };
      const connection = {
        settings,
        keyOf: () => KEY,
        run: (script, _key, input) => run(script, input, 1, stopAt),
      };
      return redisIdSets(connection, "a", maxIds);
    };
    const calls = await atEachCall(async (stopAt) => {
      const first = await setsOf().update("ada", ["1", "2"], []);
      const second = await unlessStopped(setsOf(stopAt).update("ada", ["3"], ["1"]));
      const { token, known } = await setsOf().update("ada", [], "all");
      expect(token === first.token).toBe(maxIds === 10);
      expect(known).toEqual(
        expect.arrayContaining([...(maxIds === 10 ? ["1", "2"] : []), ...(second ? ["3"] : [])]),
      );
    });
    expect(calls).toBeGreaterThan(5);
  },
);
