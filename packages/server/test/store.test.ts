// What every store must do. `npm test` runs it on memory, and `npm run test:field` on Redis.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { pause, times } from "./support/app.js";
import { openStorage, setUp } from "./support/storage.js";

const ANY_TEXT = fc.string({
  unit: fc.constantFrom("a", " ", "\n", "\0", '"', "\\", "/", "{", "%", "é", "😀"),
});

describe("a log", () => {
  function openLog(storage, name = "a") {
    const events = [];
    const reader = {
      restart: (position) => events.push(position),
      take: (entry, id) => events.push({ ...entry, id }),
    };
    return { events, log: storage.log(name, reader, { maxCount: 10, maxBytes: 1000, maxAgeMs: 60_000 }) };
  }

  test("says where it starts, and then gives each entry once, in order, with rising ids", async () => {
    const { log, events } = openLog(openStorage());
    const text = fc.oneof(ANY_TEXT, fc.constant("\ud800"));
    const batches = fc.sample(fc.array(fc.record({ key: text, value: text }), { minLength: 1 }), {
      seed: 1,
      numRuns: 3000,
    });
    await Promise.all(batches.map((entries) => log.append(entries)));
    await log.catchUp();
    const [start, ...entries] = events;
    expect(start).toEqual({
      epoch: expect.stringMatching(/^\w+$/),
      origin: expect.any(Number),
      id: expect.any(Number),
    });
    expect(entries.map(({ key, value }) => [key, value])).toEqual(
      batches.flat().map(({ key, value }) => [key, value]),
    );
    expect(entries.filter(({ id }, index) => id <= events[index].id)).toEqual([]);
  });

  test("shares nothing with one of another name, and no id with an earlier store", async () => {
    const storage = openStorage();
    const logs = [openLog(storage, "a"), openLog(storage, "{a}")];
    await logs[0].log.append([{ key: "k", value: "v" }]);
    await pause(5);
    logs.push(openLog(openStorage(), "a"));
    for (const { log } of logs) await log.catchUp();
    const [[first, entry], other, [later]] = logs.map(({ events }) => events);
    expect([other.length, later.epoch === first.epoch]).toEqual([1, false]);
    expect(later.origin + later.id).toBeGreaterThan(first.origin + entry.id);
  });
});

describe("sets of ids", () => {
  test("knows what each set was given before", async () => {
    const sets = openStorage().idSets("a", 100);
    const { token, known } = await sets.update("ada", ["1", "\ud800"], ["1"]);
    expect(known).toEqual([]);
    expect(await sets.update("ada", ["3"], ["\ud800", "3", "4"])).toEqual({ token, known: ["\ud800"] });
    expect((await sets.update("ada", [], "all")).known.sort()).toEqual(["1", "3", "\ud800"]);
    expect(await sets.update("bob", [], "all")).toEqual({
      token: expect.not.stringMatching(token),
      known: [],
    });
  });

  test("starts a set that has outgrown it again, under a new token", async () => {
    const sets = openStorage().idSets("a", 100);
    const { token } = await sets.update("ada", times(90, String), []);
    expect((await sets.update("ada", times(101, String), [])).token).toBe(token);
    expect(await sets.update("ada", [], ["1"])).toEqual({
      token: expect.not.stringMatching(token),
      known: [],
    });
  });
});

describe("a broker", () => {
  test("keeps any message whole, with a copy for each distinct address", async () => {
    const { join } = setUp();
    const addresses = ["a b", "{é}\n%", "d"];
    const body = fc.oneof(ANY_TEXT, fc.uint8Array());
    const messages = fc.sample(
      fc.record({ body, contentType: ANY_TEXT, properties: fc.array(fc.tuple(ANY_TEXT, ANY_TEXT)) }),
      { seed: 2, numRuns: 200 },
    );
    const sender = await join();
    for (const { body, ...rest } of messages) sender.put([...addresses, "a b", ""], body, rest);
    sender.put([], "to nobody");
    await expect.poll(() => sender.received).toBe(201);
    for (const address of addresses) {
      const { frames } = await join({ addresses: [address], userId: address });
      await expect.poll(() => frames.length).toBe(200);
      expect(
        frames.map((frame) => ({
          ...frame,
          body: typeof frame.body === "string" ? frame.body : Uint8Array.from(frame.body),
        })),
      ).toEqual(messages.map((message) => ({ type: 3, addresses: [address], ...message })));
    }
  });

  test("consumers take turns, and an acknowledged message is gone", async () => {
    const { join, send, count } = setUp();
    const consumers = [await join({ addresses: ["a"] }), await join({ addresses: ["a"] })];
    for (const n of times(6)) {
      await send("a", `${n}`);
      await expect.poll(() => consumers.flatMap(({ frames }) => frames).length).toBe(n + 1);
    }
    expect(consumers.map(({ bodies }) => bodies().join("")).sort()).toEqual(["024", "135"]);
    for (const consumer of consumers) consumer.acknowledge(3);
    await expect.poll(count).toBe(0);
    expect(() => consumers[0].acknowledge(4)).toThrow("never sent");
  });

  test.each([
    ["count", { maxCount: 2 }, "x"],
    ["bytes", { maxBytes: 2500 }, "x".repeat(1000)],
  ])("a window is bounded by %s", async (_, window, body) => {
    const { join } = setUp({ window });
    const client = await join({ addresses: ["a"] });
    for (const _ of times(4)) client.put("a", body);
    await expect.poll(() => [client.received, client.frames.length]).toEqual([4, 2]);
    client.acknowledge(1);
    client.put("b", "a round in which more could have come");
    await expect.poll(() => [client.received, client.frames.length]).toEqual([5, 3]);
  });

  test("a message larger than the window goes alone", async () => {
    const client = await setUp({ window: { maxBytes: 100 } }).join({ addresses: ["a"] });
    for (const body of ["1", "x".repeat(200), "3"]) client.put("a", body);
    for (const sequence of [1, 2, 3]) {
      await expect.poll(() => client.frames.length).toBe(sequence);
      client.acknowledge(sequence);
    }
  });

  test("a full queue holds up its sender, whole messages at a time, until there is room", async () => {
    const { join, send } = setUp({ queue: { maxCount: 2 } });
    const sender = await join();
    for (const n of times(5)) sender.put(["other", "a"].slice(n < 2 ? 1 : 0), `${n}`);
    await expect.poll(() => sender.received).toBe(2);
    expect(await send("a", "refused")).toBe(false);
    const other = await join({ addresses: ["other"] });
    expect([await send("b", ""), sender.received, other.frames]).toEqual([true, 2, []]);
    await expect.poll((await join({ addresses: ["a"], userId: "bob" })).bodies).toEqual(times(5, String));
    await expect.poll(other.bodies).toEqual(["2", "3", "4"]);
  });

  test("past maxStoredBytes, only what a consumer is ready for is taken", async () => {
    const { join, send } = setUp({ maxStoredBytes: 3000 });
    const consumer = await join({ addresses: ["ready"] });
    let sent = 0;
    while (sent < 1000 && (await send("backlog", "x".repeat(20)))) sent++;
    expect([sent > 2, sent < 200, await send("ready", "1")]).toEqual([true, true, true]);
    await expect.poll(consumer.bodies).toEqual(["1"]);
  });

  test("a recovery goes on from both sides' numbers, and displaces the holder", async () => {
    const { join, fill, send } = setUp();
    await fill("a", 3);
    const first = await join({ addresses: ["a"] });
    first.put("b", "stored");
    await expect.poll(() => [first.received, first.frames.length]).toEqual([1, 3]);
    const second = await join({ addresses: ["a"] }, first.name, [1, 1, 2]);
    await send("a", "3");
    await expect.poll(second.bodies).toEqual(["1", "2", "3"]);
    expect([second.name, second.recovered, first.fate, first.frames.length]).toEqual([
      first.name,
      1,
      "evicted",
      3,
    ]);
  });

  test.each([
    ["another user", { userId: "bob" }, [0, 1, 0], "kept"],
    ["another origin", { origin: "https://other.test" }, [0, 1, 0], "kept"],
    ["one who has received more than was sent", {}, [2, 1, 0], "requeued"],
    ["one who was told of more than is stored", {}, [0, 2, 1], "requeued"],
    ["one who may no longer have the address", { confined: true }, [0, 1, 0], "requeued"],
  ])("%s gets a new connection, and the old one's messages are %3$s", async (_, options, numbers, fate) => {
    const { join, fill } = setUp();
    await fill("a", 1);
    const first = await join({ addresses: ["a"] });
    await expect.poll(first.bodies).toEqual(["0"]);
    first.session.leave("failed");
    const second = await join(options, first.name, numbers);
    expect([second.name === first.name, second.frames]).toEqual([false, []]);
    const heir = fate === "kept" ? await join({}, first.name, [0, 1, 0]) : await join({ addresses: ["a"] });
    await expect.poll(heir.bodies).toEqual(["0"]);
  });

  test.each(["failed", "ended", "finished", "released"])(
    "what a client that %s had not acknowledged goes back to the front",
    async (reason) => {
      const { join, fill } = setUp({ window: { maxCount: 3 }, recoveryMs: 10 });
      await fill("sign", 1);
      const first = await join({ addresses: ["a", "sign"] });
      await expect.poll(first.bodies).toEqual(["0"]);
      await fill("a", 5);
      await expect.poll(first.bodies).toEqual(["0", "0", "1"]);
      first.session.leave(reason);
      // Until a failed connection has run out, later messages can pass its own.
      await expect.poll((await join({ addresses: ["sign"] })).bodies).toEqual(["0"]);
      await expect.poll((await join({ addresses: ["a"] })).bodies).toEqual(["0", "1", "2"]);
    },
  );

  test.each([
    ["ended", ["0", "1"]],
    ["finished", ["0"]],
    ["released", []],
  ])("clients that %s use up the deliveries of %j", async (reason, dead) => {
    const { join, fill, send } = setUp({ maxDeliveries: 2, deadLetterAddress: "dead letters" });
    await fill("a", 2);
    for (const _ of times(2)) {
      const { bodies, session } = await join({ addresses: ["a"] });
      await expect.poll(bodies).toEqual(["0", "1"]);
      session.leave(reason);
    }
    // Dead letters themselves come back for ever, and are marked once.
    for (const round of times(3)) {
      const { frames, session } = await join({ addresses: ["dead letters"] });
      if (round === 0) await send("dead letters", "last");
      const letters = dead.map((body) => ({
        addresses: ["dead letters"],
        body,
        properties: [["original-address", "a"]],
      }));
      await expect.poll(() => frames).toMatchObject([...letters, { body: "last", properties: [] }]);
      session.leave("ended");
    }
  });

  test("connections are bounded in all, and a user's failed ones make way", async () => {
    const { join } = setUp({ maxConnections: 3 });
    const [first] = [await join(), await join(), await join({ userId: "bob" })];
    expect((await join({ userId: "bob" })).fate).toContain("too many connections");
    first.session.leave("failed");
    await join({ userId: "bob" });
    expect((await join()).name).toBeDefined();
  });

  test("a user's connections can be ended, and another's stay", async () => {
    const { broker, join } = setUp();
    const clients = { ada: await join(), bob: await join({ userId: "bob" }) };
    for (const { session } of Object.values(clients)) session.leave("failed");
    broker.endConnectionsOf("ada");
    const recovers = async ([userId, { name }]) => (await join({ userId }, name, [0, 1, 0])).name === name;
    expect(await Promise.all(Object.entries(clients).map(recovers))).toEqual([false, true]);
  });

  test("a client with no connection gets each message at most once, and none is lost as it leaves", async () => {
    const { join, fill, count } = setUp();
    const bodies = [];
    for (const turns of times(12)) {
      const client = await join({ recoverable: false, addresses: ["a"] });
      client.put("a", `own ${turns}`);
      for (const _ of times(turns)) await new Promise(setImmediate);
      client.session.leave("finished");
      bodies.push(client.bodies);
    }
    await fill("a", 1);
    bodies.push((await join({ recoverable: false, addresses: ["a"] })).bodies);
    await expect
      .poll(() => bodies.flatMap((own) => own()).sort())
      .toEqual(["0", ...times(12, (n) => `own ${n}`)].sort());
    await expect.poll(count).toBe(0);
  });
});
