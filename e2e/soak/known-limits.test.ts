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
  ["plain Bayeux loses them in silence", () => [], [2]],
  ["with ack they come again", () => [ack()], [1, 2]],
])("when an abandoned connect arrives late and takes events, %s", async (_, extensions, expected) => {
  const bayeux = WAYS.find(({ name }) => name === "Bayeux over long-polling");
  const { urls } = await startServer({ bayeux: { timeoutMs: 50 } });
  const [heard, gaps] = [[], []];
  let isArmed = false;
  const client = bayeux.create(urls.bayeux, {
    extensions: extensions(),
    async fetch(url, init) {
      if (isArmed && init.body.includes("/meta/connect")) {
        isArmed = false;
        await bayeux.inject(urls, 1);
        // The late one, whose answer nobody reads.
        await fetch(url, init).then((response) => response.text());
        await bayeux.inject(urls, 2);
      }
      return fetch(url, init);
    },
  });
  onTestFinished(() => client.close());
  await client.on("gap", (gap) => gaps.push(gap)).subscribe("/numbers", ({ n }) => heard.push(n));
  isArmed = true;
  await expect.poll(() => heard).toContain(2);
  expect({ heard, gaps }).toEqual({ heard: expected, gaps: [] });
});
