import { connect, createServer } from "node:net";
import { BayeuxClient } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { redisStore } from "@tidewire/server/redis";
import { expect, test } from "vitest";
import { headersOf, startApp, times, tokenOf } from "../../packages/server/test/support/app.js";
import { QUICK, watch } from "../../packages/server/test/support/ways.js";
import { listen } from "../support/listen.js";
import { keepRedis } from "./deployment.js";

/** Two nodes, of which the second reaches Redis by a link that can be cut. Bob and Ada follow a channel there. */
async function start({ bayeux, ...settings } = {}) {
  const redis = await keepRedis();
  let isCut = false;
  const link = await listen(
    createServer({ noDelay: true }, (near) => {
      if (isCut) return near.destroy();
      const far = connect({ port: redis.port, host: "127.0.0.1", noDelay: true });
      near
        .on("error", () => undefined)
        .on("close", () => far.destroy())
        .pipe(far);
      far
        .on("error", () => undefined)
        .on("close", () => near.destroy())
        .pipe(near);
    }),
  );
  const startNode = (port) =>
    startApp({
      store: redisStore({ url: `redis://127.0.0.1:${port}`, ...settings }),
      bayeux,
      bluerpc: { heartbeatTries: 100 },
    });
  const [first, second] = [await startNode(redis.port), await startNode(link.port)];
  const whenReady = (node, isReady) => expect.poll(() => node.realtime.stats().storeReady).toBe(isReady);
  async function follow(user) {
    const options = { ...QUICK, headers: headersOf(user) };
    const seen = watch(new BayeuxClient(second.url("/bayeux"), { ...options, transports: ["websocket"] }));
    await seen.client.subscribe("/a", (data) => seen.received.push(data));
    const rpc = watch(new BlueRpcClient(second.url("/bluerpc"), options)).client;
    await rpc.call("open");
    return Object.assign(seen, { rpc });
  }
  return {
    redis,
    first,
    second,
    bob: await follow("bob"),
    ada: await follow("ada"),
    cut: () => ((isCut = true), link.sockets.forEach((socket) => socket.destroy()), whenReady(second, false)),
    mend: () => ((isCut = false), whenReady(first, true).then(() => whenReady(second, true))),
    logOut: () => (second.logins.delete(tokenOf("bob")), first.realtime.disconnect("bob")),
  };
}

test("a node that is back acts on a logout before it delivers what was published after it", async () => {
  const { first, bob, ada, cut, mend, logOut } = await start();
  await cut();
  // More than one round reads, so that the logout is not among the first things that the node gets.
  for (const n of times(1100)) await first.realtime.disconnect(`user ${n}`);
  await logOut();
  await first.bayeux.publish("/a", "private");
  await mend();
  await expect.poll(() => [bob.client.state, ada.received]).toEqual(["closed", ["private"]]);
  expect([bob.received, ada.gaps]).toEqual([[], []]);
});

test("a node that stays cut off finds a logout by asking authenticate, and serves the others on", async () => {
  const { bob, ada, cut, logOut } = await start();
  await cut();
  await logOut();
  await expect.poll(() => bob.client.state).toBe("closed");
  await expect.poll(() => bob.rpc.state).toBe("closed");
  expect([await ada.rpc.call("open", 1), ada.causes]).toEqual([{ param: 1, user: "ada" }, []]);
});

test("a node whose Redis has lost a disconnect has everyone authorized again", async () => {
  const { redis, first, second, bob, cut, mend } = await start();
  await cut();
  // His login stays good, so asking authenticate would not do.
  const left = new Promise((resolve) => bob.rpc.on("state", (_state, cause) => resolve(cause)));
  await first.realtime.disconnect("bob");
  await redis.ask("flushall");
  await mend();
  expect((await left).message).toContain("must authenticate again");
  expect(second.log).toContainEqual(expect.stringContaining("A disconnect may have been missed"));
});

test("a node that catches up drops no subscriber for what it had not yet tried to send", async () => {
  const { first, second, bob, ada, cut, mend } = await start({ bayeux: { maxBacklogBytes: 20_000 } });
  await cut();
  await Promise.all(times(2000, (n) => first.bayeux.publish("/a", n)));
  await mend();
  await expect.poll(() => [bob.received, ada.received]).toEqual([times(2000), times(2000)]);
  expect([bob.gaps, ada.gaps, second.log.filter((line) => line.includes("Dropped"))]).toEqual([[], [], []]);
});
