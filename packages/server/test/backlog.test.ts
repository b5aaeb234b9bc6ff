import { BayeuxClient, replay } from "@tidewire/bayeux-client";
import { describe, expect, test } from "vitest";
import { headersOf, startApp, times } from "./support/app.js";
import { QUICK, TRANSPORTS, watch } from "./support/ways.js";
import { openSession, post } from "./support/wire.js";

const COUNT = 300;

async function follow(app, transport, extensions = []) {
  const options = { ...QUICK, headers: headersOf("ada"), transports: [transport], extensions };
  const seen = watch(new BayeuxClient(app.url("/bayeux"), options));
  await seen.client.subscribe("/a", (data) => seen.received.push(data.payload ?? data));
  return seen;
}

const BURSTS = {
  "all at once": (app) => Promise.all(times(COUNT, (n) => app.bayeux.publish("/a", n))),
  async "one after another"(app) {
    for (const n of times(COUNT)) await app.bayeux.publish("/a", n);
  },
};

describe.each([{ maxQueued: 50 }, { maxBacklogBytes: 10_000 }])("with %j", (bayeux) => {
  test.each(Object.entries(BURSTS))(
    "a burst of the app's, %s, drops only the reader that stalls",
    async (_, burst) => {
      const app = await startApp({ bayeux });
      const readers = await Promise.all(TRANSPORTS.map((transport) => follow(app, transport)));
      const stalled = await openSession(app, "bob", ["/a"]);
      await burst(app);
      await expect
        .poll(() => readers.map(({ received }) => received))
        .toEqual(readers.map(() => times(COUNT)));
      expect(readers.flatMap(({ gaps }) => gaps)).toEqual([]);
      expect(await post(app, "bob", stalled.connect)).toMatchObject([{ error: "402::Unknown client" }]);
      const [[limit, value]] = Object.entries(bayeux);
      expect(app.log).toEqual([
        expect.stringMatching(`Dropped a session of "bob" .*bayeux.${limit} is ${value}`),
      ]);
    },
  );
});

test("a subscribe in the middle of a burst gets none of what was published before it", async () => {
  const app = await startApp({ bayeux: { maxQueued: 50 } });
  await follow(app, "websocket");
  const { subscribe, fetchData } = await openSession(app, "bob");
  const burst = BURSTS["all at once"](app);
  await Promise.all([burst, post(app, "bob", subscribe("/a"))]);
  await app.bayeux.publish("/a", "last");
  expect(await fetchData()).toEqual(["last"]);
});

test("replays that all come at once take turns, and drop nobody", async () => {
  const app = await startApp({ bayeux: { maxBacklogBytes: 80_000 } });
  await BURSTS["all at once"](app);
  const readers = await Promise.all(times(20, () => follow(app, "long-polling", [replay({ from: -2 })])));
  await expect.poll(() => readers.map(({ received }) => received.length)).toEqual(times(20, () => COUNT));
  expect([readers.flatMap(({ gaps }) => gaps), app.log]).toEqual([[], []]);
});

test("a user's many small debts go before another's larger one", async () => {
  const app = await startApp({ bayeux: { maxBacklogBytes: 100_000 } });
  const ada = await openSession(app, "ada", ["/ada"]);
  await app.bayeux.publish("/ada", "x".repeat(10_000));
  for (const n of times(9)) {
    await openSession(app, "bob", [`/${n}`]);
    await app.bayeux.publish(`/${n}`, "x".repeat(5000));
  }
  expect(app.log).toEqual([expect.stringContaining('Dropped a session of "bob" and')]);
  expect(await ada.fetchData()).toHaveLength(1);
});

test("a user whose session has just been dropped gets no time to catch up, and another user does", async () => {
  const app = await startApp({ bayeux: { maxQueued: 2 } });
  await openSession(app, "bob", ["/a"]);
  for (const n of times(3)) await app.bayeux.publish("/a", n);
  const [, ada] = [await openSession(app, "bob", ["/a"]), await openSession(app, "ada", ["/a"])];
  const publishing = Promise.all(times(3, (n) => app.bayeux.publish("/a", n)));
  await expect.poll(() => app.log).toHaveLength(2);
  expect([await ada.fetchData(), app.log[1]]).toEqual([[0, 1, 2], expect.stringContaining('"bob" for')]);
  await publishing;
});
