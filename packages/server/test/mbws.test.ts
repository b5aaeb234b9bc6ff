import { MbwsClient } from "@tidewire/mbws-client";
import { describe, expect, test } from "vitest";
import { headersOf, pause, startApp, times } from "./support/app.js";
import { QUICK, watch } from "./support/ways.js";
import { openConnection, textMessage } from "./support/wire.js";

const open = (app, name, options, query = "") =>
  watch(new MbwsClient(app.url(`/mbws${query}`), { ...QUICK, headers: headersOf(name), ...options }));

function collect(app, address) {
  const messages = [];
  app.mbws.consume(address, (message) => messages.push(message));
  return { messages, bodies: () => messages.map(({ body }) => body) };
}

/** A connection of ada's that has failed with one message unacknowledged. */
async function failedConnection(app) {
  await app.mbws.send({ to: "secret", body: "for ada" });
  const connection = await openConnection(app, "ada", "?consume=secret");
  expect(await connection.next()).toContain("for ada");
  connection.socket.terminate();
  return connection;
}

test("another user can neither recover a connection nor end it", async () => {
  const app = await startApp();
  const { name, reconnect } = await failedConnection(app);
  const bob = await openConnection(app, "bob", "", reconnect);
  const ada = await openConnection(app, "ada", "?consume=secret", reconnect);
  expect([bob.name === name, ada.name === name]).toEqual([false, true]);
  expect(await ada.next()).toContain("for ada");
  expect(bob.frames).toHaveLength(1);
});

test("a recovery brings nothing from an address that is now forbidden, and that message is not lost", async () => {
  const app = await startApp();
  const { name, reconnect } = await failedConnection(app);
  app.hooks.authorize = ({ target }) => target !== "secret";
  await expect(openConnection(app, "ada", "?consume=secret", reconnect)).rejects.toThrow("403");
  const ada = await openConnection(app, "ada", "?consume=other", reconnect);
  expect(ada.name).not.toBe(name);
  await expect.poll(collect(app, "secret").bodies).toEqual(["for ada"]);
  expect(ada.frames).toHaveLength(1);
});

test("disconnect also ends a connection that waits to be recovered", async () => {
  const app = await startApp();
  const { name, reconnect } = await failedConnection(app);
  await app.realtime.disconnect("ada");
  expect((await openConnection(app, "ada", "?consume=secret", reconnect)).name).not.toBe(name);
});

test.each(["mbws", "mblws"])(
  "%s: a message to a forbidden address goes nowhere, and its sender is told",
  async (protocol) => {
    const app = await startApp();
    const { authorize } = app.hooks;
    app.hooks.authorize = (access) => pause(10).then(() => authorize(access));
    const [news, secret] = [collect(app, "news"), collect(app, "secret")];
    const { client, gaps } = open(app, "bob", { protocol });
    await client.send({ to: "news", body: "1" });
    const sent = await Promise.allSettled([
      client.send({ to: ["news", "secret"], body: "2" }),
      client.send({ to: "news", body: "3" }),
    ]);
    await expect.poll(() => gaps[0]?.cause.message).toContain("Forbidden: secret");
    if (protocol === "mbws")
      expect(sent.map(({ reason }) => reason.code)).toEqual(times(2, () => "outcome-unknown"));
    await client.send({ to: "news", body: "4" });
    await expect.poll(news.bodies).toEqual(["1", "4"]);
    expect(secret.messages).toEqual([]);
  },
);

test("a send that meets a failing authorize goes through once that has recovered, and only once", async () => {
  const app = await startApp();
  let failures = 2;
  app.hooks.authorize = () => (failures-- > 0 ? Promise.reject(new Error("no database")) : true);
  const { client, gaps } = open(app, "bob");
  await Promise.all(["1", "2", "3"].map((body) => client.send({ to: "news", body })));
  await expect.poll(collect(app, "news").bodies).toEqual(["1", "2", "3"]);
  expect(gaps).toEqual([]);
});

test("an MBLWS client that sends and closes at once loses nothing to a slow authorize", async () => {
  const app = await startApp();
  app.hooks.authorize = () => pause(50).then(() => true);
  const { client, gaps } = open(app, "bob", { protocol: "mblws" });
  await client.send({ to: "news", body: "last" });
  await client.close();
  await expect.poll(collect(app, "news").bodies).toEqual(["last"]);
  expect(gaps).toEqual([]);
});

test("nor does its burst, though a runtime has read more of it than the user's share holds", async () => {
  const app = await startApp({ limits: { maxPendingBytes: 4 * 2 ** 20, maxMessagesPerSecond: 1e6 } });
  app.hooks.authorize = () => pause(50).then(() => true);
  const { client, gaps } = open(app, "bob", { protocol: "mblws" });
  const bodies = times(1000, (n) => `${n}`.padEnd(1000));
  await Promise.all(bodies.map((body) => client.send({ to: "news", body })));
  await client.close();
  await expect.poll(collect(app, "news").bodies).toEqual(bodies);
  expect(gaps).toEqual([]);
});

describe("in the app", () => {
  test("send and consume keep order, fields and bytes, and share no memory", async () => {
    const app = await startApp();
    const body = Uint8Array.of(1, 2);
    const sending = app.mbws.send({ to: ["a", "b"], body, contentType: "x/y", properties: { k: "v" } });
    body.fill(0);
    await sending;
    await new Promise((resolve) => app.mbws.consume("a", (message) => resolve(message.body.fill(9))));
    await Promise.all(times(100, (n) => app.mbws.send({ to: "b", body: `${n}` })));
    const { messages, bodies } = collect(app, "b");
    await expect.poll(() => bodies().slice(1)).toEqual(times(100, String));
    expect(messages[0]).toEqual({
      address: "b",
      body: Uint8Array.of(1, 2),
      contentType: "x/y",
      properties: [["k", "v"]],
    });
  });

  test("unsubscribe lets the running handler finish, and hands back the rest", async () => {
    const app = await startApp();
    for (const body of ["1", "2", "3"]) await app.mbws.send({ to: "a", body });
    await new Promise((resolve) => {
      const { unsubscribe } = app.mbws.consume("a", () => (unsubscribe(), pause(10).then(resolve)));
    });
    await expect.poll(collect(app, "a").bodies).toEqual(["2", "3"]);
  });

  test("a send that cannot be queued rejects", async () => {
    const app = await startApp({ mbws: { queue: { maxCount: 1 } }, limits: { maxMessageBytes: 100 } });
    const codeOf = (to, body = "") =>
      app.mbws.send({ to, body }).then(
        () => "sent",
        ({ code }) => code,
      );
    expect([await codeOf("a"), await codeOf("a"), await codeOf("b", "x".repeat(100))]).toEqual([
      "sent",
      "limit",
      "limit",
    ]);
    expect(await Promise.all([codeOf(""), codeOf("a".repeat(1025)), codeOf("b", 7)])).toEqual(
      times(3, () => "invalid-argument"),
    );
  });
});

describe("dead letters", () => {
  test("a message whose handler keeps throwing is one after maxDeliveries, and the others go on", async () => {
    const app = await startApp({ mbws: { maxDeliveries: 3, deadLetterAddress: "dead" } });
    const handled = [];
    for (const body of ["1", "poison", "2"])
      await app.mbws.send({ to: "jobs", body, properties: { "original-address": "forged" } });
    app.mbws.consume("jobs", ({ body }) => {
      handled.push(body);
      if (body === "poison") throw new Error("Cannot parse");
    });
    await expect.poll(() => handled).toEqual(["1", "poison", "poison", "poison", "2"]);
    const { messages } = collect(app, "dead");
    await expect
      .poll(() => messages)
      .toMatchObject([{ address: "dead", body: "poison", properties: [["original-address", "jobs"]] }]);
    expect(app.log.filter((line) => line.includes("Cannot parse"))).toHaveLength(3);
    expect(app.log.at(-1)).toContain('1 from "jobs" went to "dead" after 3 deliveries');
  });

  test.each([
    ["crashes", (socket) => socket.terminate(), ["1", "2"]],
    ["closes cleanly, which counts only against the first", (socket) => socket.close(1000), ["1"]],
  ])("so are those of a consumer that %s", async (_, leave, dead) => {
    const app = await startApp({ mbws: { maxDeliveries: 2, recoveryMs: 10 } });
    for (const body of ["1", "2"]) await app.mbws.send({ to: "jobs", body });
    const letters = collect(app, "dead-letter");
    for (let delivery = 0; delivery < 2; delivery++) {
      const { socket, frames } = await openConnection(app, "bob", "?consume=jobs");
      await expect.poll(() => frames).toHaveLength(3);
      expect(letters.messages).toEqual([]);
      leave(socket);
    }
    await expect.poll(letters.bodies).toEqual(dead);
  });
});

test("one user who has filled maxStoredBytes does not stop another's mail, nor the app's", async () => {
  const app = await startApp({ mbws: { maxStoredBytes: 1_000_000 } });
  const { socket } = await openConnection(app, "bob");
  for (const _ of times(15)) socket.send(textMessage("junk", "x".repeat(100_000)));
  await expect.poll(() => app.realtime.stats().routes["/mbws"].storedBytes).toBeGreaterThan(1_000_000);
  const ada = await openConnection(app, "ada");
  for (const n of times(3)) ada.socket.send(textMessage("mail", n));
  await expect.poll(() => ada.frames).toContain("2 3 ");
  await app.mbws.send({ to: "mail", body: "from the app" });
  expect(app.realtime.stats().routes["/mbws"].storedBytes).toBeLessThan(1_250_000);
});
