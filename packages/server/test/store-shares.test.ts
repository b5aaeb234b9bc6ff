// What one user can take of a broker. `npm test` runs it on memory, and `npm run test:field` on Redis.
import { describe, expect, test } from "vitest";
import { times } from "./support/app.js";
import { setUp } from "./support/storage.js";
import { storeUnderTest } from "./support/store.js";

describe("while a queue is full", () => {
  const LARGE = "x".repeat(500_000);

  async function setUpFull() {
    const parts = setUp({ queue: { maxCount: 1, maxBytes: Infinity }, maxStoredBytes: Infinity });
    let rounds = 0;
    await parts.send("full", "first");
    /** A client that has sent `count` large messages there, and has been refused. */
    async function block(userId, count, recoverable = true) {
      const client = await parts.join({ userId, recoverable });
      client.put("full", LARGE);
      for (const _ of times(2)) await parts.send(`round ${rounds++}`, "");
      for (const _ of times(count - 1)) client.put("full", LARGE);
      return client;
    }
    return { ...parts, block };
  }

  test("any number of waiting senders cost another queue's senders nothing", async () => {
    const { join, send, block } = await setUpFull();
    const waiting = [];
    for (const n of times(30)) waiting.push(await block(`user ${n}`, 3));
    expect([waiting[0].wasPaused, waiting.at(-1).wasPaused]).toEqual([false, true]);
    const other = await join({ userId: "other" });
    other.put("a", LARGE);
    await expect.poll(() => other.received).toBe(1);
    expect([other.wasPaused, await send("b", "")]).toEqual([false, true]);
  });

  test("one user who holds all that may wait leaves another a share, and no more", async () => {
    const { block } = await setUpFull();
    const [ada, bob, eve] = [await block("ada", 70), await block("bob", 2), await block("eve", 5)];
    expect([ada.wasPaused, bob.wasPaused, eve.wasPaused]).toEqual([true, false, true]);
  });

  test.each([true, false])(
    "a sender that has gone (recoverable: %s) holds up no other",
    async (recoverable) => {
      const { block } = await setUpFull();
      for (const n of times(2)) (await block(`user ${n}`, 30, recoverable)).session.leave("failed");
      expect((await block("bob", 30)).wasPaused).toBe(false);
    },
  );

  test("what senders with no copy leave behind is bounded, with a share for each, and a drop is logged", async () => {
    const { join, block, warnings } = await setUpFull();
    const [ada, bob] = [await block("ada", 70, false), await block("bob", 2, false)];
    for (const { session } of [bob, ada]) session.leave("finished");
    expect(warnings).toEqual([expect.stringContaining('70 messages of "ada" were dropped')]);
    const { frames } = await join({ addresses: ["full"] });
    await expect.poll(() => frames.length).toBe(3);
  });
});

// Redis does not record who sent a message.
test.runIf(storeUnderTest().kind === "memory")("one user cannot take all of the reserve", async () => {
  const { join, send } = setUp({ maxStoredBytes: 100_000 });
  const body = "x".repeat(1000);
  const ada = await join({ addresses: ["own"] });
  for (const _ of times(100)) ada.put("own", body);
  const [taken, bob] = [ada.received, await join({ addresses: ["ready"], userId: "bob" })];
  bob.put("ready", body);
  expect([bob.received, await send("ready", body), taken < 100]).toEqual([1, true, true]);
  for (const _ of times(2)) await Promise.resolve(ada.acknowledge(ada.frames.length));
  expect(ada.received).toBe(100);
});
