import { ack, publishWithoutHandshake } from "@tidewire/bayeux-client";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../support/random.js";
import { startRelay } from "../support/relay.js";
import { newClient, startCometd, startFaye, TRANSPORTS } from "./support.js";

describe.each([
  ...TRANSPORTS.map((transport) => [`Faye over ${transport}`, startFaye, [transport], transport]),
  ["CometD, by falling back", startCometd, undefined, "long-polling"],
])("%s", (_, start, transports, expected) => {
  test("messages go round in order, by wildcard too, until unsubscribed", async () => {
    const { url } = await start();
    const { client, listenTo, gaps, errors } = newClient(`${url}?token=a`, { transports });
    const sender = newClient(url, { transports }).client;
    const received = await listenTo("/a/**");
    const left = [];
    await (await client.subscribe("/b", (data) => left.push(data))).unsubscribe();
    const numbers = Array.from({ length: 500 }, (_, index) => ({ index }));
    await Promise.all([
      sender.publish("/b", "late"),
      ...numbers.map((data) => sender.publish("/a/b/c", data)),
    ]);
    await expect.poll(() => received).toEqual(numbers);
    expect([client.transport, left, gaps, errors]).toEqual([expected, [], [], []]);
  });

  test("after a restart there is a gap, and messages flow again", async () => {
    const first = await start();
    const { client, listenTo, gaps } = newClient(first.url, { transports });
    const received = await listenTo("/a");
    await first.close();
    await expect.poll(() => client.state).toBe("reconnecting");
    await start(first.port);
    await client.publish("/a", "again");
    await expect.poll(() => received).toEqual(["again"]);
    expect(gaps).toEqual([{ reason: "session-lost", channels: ["/a"] }]);
  });
});

describe("Faye", () => {
  test.each(TRANSPORTS)("carries a large non-ASCII payload over %s", async (transport) => {
    const { client, listenTo } = newClient((await startFaye()).url, { transports: [transport] });
    const received = await listenTo("/a");
    const text = "é€😀\u2028".repeat(50_000);
    await client.publish("/a", text);
    await expect.poll(() => received[0] === text).toBe(true);
  });

  test.each(TRANSPORTS)(
    "gets a last publish and the disconnect over %s, and echoes nothing twice",
    async (transport) => {
      const { url, adapter } = await startFaye();
      const left = [];
      adapter.on("disconnect", (clientId) => left.push(clientId));
      const listener = newClient(url, { transports: [transport] });
      const received = await listener.listenTo("/a");
      await listener.client.publish("/a", "own");
      const { client } = newClient(url, { transports: [transport] });
      await Promise.all([client.publish("/a", "last"), client.close()]);
      await expect.poll(() => received).toEqual(["own", "last"]);
      expect(left).toHaveLength(1);
    },
  );

  test("its refusal is parsed", async () => {
    const { client } = newClient((await startFaye()).url);
    await expect(client.subscribe("/a.b", () => {})).rejects.toMatchObject({
      code: "refused",
      status: 405,
      args: ["/a.b"],
      text: expect.stringContaining("Invalid channel"),
    });
  });

  test("takes a publish without a handshake", async () => {
    const { url } = await startFaye();
    const received = await newClient(url).listenTo("/a");
    await publishWithoutHandshake(url, "/a", 1);
    await expect.poll(() => received).toEqual([1]);
  });
});

describe("CometD", () => {
  test("answers service calls", async () => {
    const { client } = newClient((await startCometd()).url);
    expect(await Promise.all([1, 2].map((n) => client.call("/service/echo", { n })))).toEqual([
      { n: 1 },
      { n: 2 },
    ]);
  });

  test("carries a large non-ASCII payload, though it decodes each chunk of a body alone", async () => {
    const { client, listenTo } = newClient((await startCometd()).url);
    const received = await listenTo("/a");
    const text = "é€😀".repeat(50_000);
    await client.publish("/a", text);
    await expect.poll(() => received.length).toBe(1);
    expect(received[0] === text).toBe(true);
  });

  test("with ack, 10,000 messages cross a relay that cuts responses, with none lost and no gap", async () => {
    const { url, port, cometd } = await startCometd();
    const random = seededRandom(7);
    const relay = await startRelay(port, {
      cutAfter: (direction) => (direction === "down" ? 2000 + Math.floor(random() * 20_000) : Infinity),
    });
    const { client, gaps } = newClient(relay.via(url), {
      transports: ["long-polling"],
      extensions: [ack()],
      backoff: { baseMs: 1, maxMs: 5 },
    });
    const received = [];
    let sent = 0;
    const publishMore = () => {
      for (const end = sent + 100; sent < end; sent++) cometd.getServerChannel("/a").publish(null, sent);
    };
    await client.subscribe(
      "/a",
      (number) => received.push(number) === sent && sent < 10_000 && publishMore(),
    );
    publishMore();
    await expect.poll(() => received.length, { timeout: 60_000 }).toBe(10_000);
    expect([received, gaps]).toEqual([Array.from({ length: 10_000 }, (_, index) => index), []]);
    expect(relay.cuts()).toBeGreaterThan(10);
  });
});
