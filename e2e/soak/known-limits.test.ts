// What a protocol cannot show its client. The fault run steers round these, and docs/reliability.md states them.
import { ack } from "@tidewire/bayeux-client";
import { expect, onTestFinished, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { WAYS } from "../support/ways.js";

const way = WAYS.find(({ name }) => name === "Backplane's page client");

test.each([
  ["an overrun window", () => undefined, [3, 4, 5], [1, 4, 5]],
  ["a restart", (server) => server.faults.forget(), [3], [1, 3]],
])("%s is a gap after a failed poll, and silent between two good ones", async (_, upset, later, expected) => {
  for (const pollFails of [true, false]) {
    const server = await startServer({ backplane: { channelWindow: 2 } });
    const [heard, gaps] = [[], []];
    let meanwhile;
    const client = way.create(server.urls.backplane, {
      backoff: { baseMs: 1 },
      async fetch(url, init) {
        const action = meanwhile;
        meanwhile = undefined;
        await action?.();
        return fetch(url, init);
      },
    });
    onTestFinished(() => client.close());
    client.on("gap", ({ reason }) => gaps.push(reason)).subscribe(({ payload }) => heard.push(payload));
    await client.connect();
    await way.inject(server.urls, 1);
    await expect.poll(() => heard).toEqual([1]);
    meanwhile = async () => {
      await way.inject(server.urls, 2);
      upset(server);
      for (const n of later) await way.inject(server.urls, n);
      if (pollFails) throw new TypeError("offline");
    };
    await expect.poll(() => heard).toEqual(expected);
    // By the next delivery, any gap has been announced.
    await way.inject(server.urls, 9);
    await expect.poll(() => heard).toContain(9);
    expect(gaps).toEqual(pollFails ? ["connection-lost"] : []);
  }
});

test.each([
  ["plain Bayeux fires another gap if it displaced a held one", () => [], true, [2], 2],
  ["plain Bayeux loses them in silence if it came between two", () => [], false, [2], 1],
  ["with ack they come again", () => [ack()], false, [1, 2], 0],
])(
  "when an abandoned connect arrives late and takes events, %s",
  async (_, extensions, displaces, expected, gapCount) => {
    const bayeux = WAYS.find(({ name }) => name === "Bayeux over long-polling");
    const [heard, gaps] = [[], []];
    let onArrival;
    const { urls } = await startServer({ bayeux: { authorize: () => void onArrival?.() } });
    /** Resolves, once the server has a request, with the promise of its response. */
    const deliver = (request) =>
      new Promise((resolve) => {
        const response = fetch(...request);
        onArrival = () => resolve({ response });
      });
    let abandoned;
    const upsets = [
      (request) => {
        abandoned = [request[0], { ...request[1], signal: null }];
        throw new TypeError("reset");
      },
      async (request) => {
        const ours = displaces && (await deliver(request));
        const late = await deliver(abandoned);
        await bayeux.inject(urls, 1);
        await (await late.response).text();
        await bayeux.inject(urls, 2);
        return ours ? ours.response : fetch(...request);
      },
    ];
    const client = bayeux.create(urls.bayeux, {
      extensions: extensions(),
      backoff: { baseMs: 1 },
      async fetch(...request) {
        const [{ channel, advice }] = JSON.parse(request[1].body);
        if (channel !== "/meta/connect" || advice || upsets.length === 0) return fetch(...request);
        await subscribed;
        return upsets.shift()(request);
      },
    });
    onTestFinished(() => client.close());
    const subscribed = client
      .on("gap", (gap) => gaps.push(gap))
      .subscribe("/numbers", ({ n }) => heard.push(n));
    await expect.poll(() => heard).toContain(2);
    expect([heard, gaps.length]).toEqual([expected, gapCount]);
  },
);
