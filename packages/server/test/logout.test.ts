import { once } from "node:events";
import { createServer } from "node:http";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { TidewireError } from "@tidewire/transport";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../../../e2e/support/listen.js";
import { encode } from "../../bluerpc-client/test/support/frames.js";
import { memoryStore } from "../src/store/memory/index.js";
import { deferred, headersOf, startApp, tokenOf } from "./support/app.js";
import { feedMethods, QUICK, watch, WAYS } from "./support/ways.js";
import { dial, HANDSHAKE, openSession, post, textMessage } from "./support/wire.js";

const as = (name) => ({ headers: headersOf(name) });

describe("what waits for a hook at a disconnect does not go on", () => {
  /** Starts something of bob's, logs him out while `hook` is asked about it, and then lets the hook answer. */
  async function logOutDuring(app, hook, start, beforeLogout = () => undefined) {
    const [sound, asked, answer] = [app.hooks[hook], deferred(), deferred()];
    app.hooks[hook] = (...args) => (asked.resolve(), answer.promise.then(() => sound(...args)));
    const outcome = start();
    await asked.promise;
    await beforeLogout();
    app.logins.delete(tokenOf("bob"));
    await app.realtime.disconnect("bob");
    app.hooks[hook] = sound;
    answer.resolve();
    await expect.poll(() => app.realtime.stats().pendingBytes).toBe(0);
    return outcome;
  }

  test("a Bayeux publish with no session", async () => {
    const app = await startApp();
    const { fetchData } = await openSession(app, "ada", ["/a"]);
    const replies = await logOutDuring(app, "authorize", () => post(app, "bob", { channel: "/a", data: 1 }));
    await post(app, "ada", { channel: "/a", data: 2 });
    expect([replies[0].error, await fetchData()]).toEqual(["503::The user was disconnected", [2]]);
  });

  test("a Bayeux handshake behind another message", async () => {
    const app = await startApp();
    await logOutDuring(app, "authorize", () => post(app, "bob", { channel: "/a", data: 1 }, HANDSHAKE));
    expect(app.realtime.stats().routes["/bayeux"].sessions).toBe(0);
  });

  test("an MBLWS message", async () => {
    const app = await startApp();
    const { socket } = await dial(app.url("/mbws"), headersOf("bob"), "MBLWS.huawei.com");
    await logOutDuring(app, "authorize", () => socket.send(textMessage("a", "late")));
    const bodies = [];
    await app.mbws.send({ to: "a", body: "last" });
    app.mbws.consume("a", ({ body }) => bodies.push(body));
    await expect.poll(() => bodies).toContain("last");
    expect(bodies).toEqual(["last"]);
  });

  test("a BlueRPC notification whose socket has already closed", async () => {
    const app = await startApp();
    const { socket } = await dial(app.url("/bluerpc"), headersOf("bob"));
    const leave = () => (socket.close(), expect.poll(() => app.realtime.stats().connections).toBe(0));
    await logOutDuring(app, "authorize", () => socket.send(encode([1, "open", "late"])), leave);
    expect(app.calls).toEqual([]);
  });

  test.each([
    ["authorize", "/a/1", {}],
    ["load", "/a/1", {}],
    ["load", "/a/", {}],
    ["load", "/a/1", { wait: "30" }],
    ["load", "/_multiplex?u=/liveresource/a/1", {}],
  ])("a LiveResource read, in %s, of %s with %j", async (hook, path, headers) => {
    const app = await startApp({ data: new Map([["/a/1", { id: 1, text: "private" }]]) });
    const response = await logOutDuring(app, hook, () =>
      fetch(app.url(`/liveresource${path}`), { headers: { ...headersOf("bob"), ...headers } }),
    );
    expect([response.status, await response.text()]).toEqual([503, "The user was disconnected\n"]);
  });

  test("a webhook's registration", async () => {
    const liveresource = { allowCallback: () => true };
    const app = await startApp({ data: new Map([["/a/1", 1]]), liveresource });
    const { origin } = await listen(createServer((_request, response) => response.end()));
    const body = new URLSearchParams({ callback_uri: origin });
    const { status } = await logOutDuring(app, "load", () =>
      fetch(app.url("/liveresource/_value-callback/a/1/"), { ...as("bob"), method: "POST", body }),
    );
    expect([status, app.realtime.stats().routes["/liveresource"].webhooks]).toEqual([503, 0]);
  });
});

/** A store in memory whose log of disconnections can be cut off, or found to have a hole. */
function unreliableStore() {
  const control = { isAway: false, reader: undefined };
  function open(reporter) {
    const storage = memoryStore.open(reporter);
    const log = (name, reader, retention) => {
      const own = storage.log(name, reader, retention);
      if (name !== "disconnections") return own;
      control.reader = reader;
      const catchUp = async () => {
        if (control.isAway) throw new TidewireError("unreachable", "It is away");
      };
      return { append: (entries) => own.append(entries), catchUp };
    };
    return { ...storage, log };
  }
  return Object.assign(control, { kind: "memory", open });
}

describe.each(WAYS)("a node that has missed some disconnections, with $name,", (way) => {
  async function start() {
    const [store, { feeds, methods }] = [unreliableStore(), feedMethods()];
    const app = Object.assign(await startApp({ store, bluerpc: { methods } }), { feeds });
    const bob = way.follow(app, "news", as("bob"));
    await bob.ready;
    const missSome = () => store.reader.restart({ epoch: "other", origin: 0, id: 9 });
    return { app, bob, missSome };
  }

  test("ends the connections of one who has logged out", async () => {
    const { app, bob, missSome } = await start();
    app.logins.delete(tokenOf("bob"));
    missSome();
    await way.inject(app, "news", 1);
    await expect.poll(() => bob.client.state).toBe("closed");
    expect([bob.causes.at(-1).code, bob.received]).toEqual(["unauthorized", []]);
  });

  test("lets the others go on with nothing lost, or with a gap where the protocol cannot resume", async () => {
    const { app, bob, missSome } = await start();
    missSome();
    if (!way.resumes) return expect.poll(() => bob.gaps.length).toBeGreaterThan(0);
    await way.inject(app, "news", 1);
    await expect.poll(() => bob.received).toEqual([1]);
    expect(bob.gaps).toEqual([]);
  });
});

test("a Bayeux session that was between two polls has its subscriptions authorized again", async () => {
  const store = unreliableStore();
  const app = await startApp({ store });
  const { connect } = await openSession(app, "bob", ["/a"]);
  app.hooks.authorize = () => false;
  store.reader.restart({ epoch: "other", origin: 0, id: 9 });
  await app.bayeux.publish("/a", 1);
  expect(await post(app, "bob", connect)).toMatchObject([{ error: "402::Unknown client" }]);
});

describe("a node that is cut off from its store", () => {
  async function start() {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    const store = unreliableStore();
    const app = await startApp({ store, bluerpc: { heartbeatTries: 100 } });
    onTestFinished(() => void vi.useRealTimers());
    const [bob, ada] = [
      await dial(app.url("/bluerpc"), headersOf("bob")),
      await dial(app.url("/bluerpc"), headersOf("ada")),
    ];
    const isOpen = ({ socket, closed }) => (
      socket.ping(),
      Promise.race([once(socket, "pong").then(() => true), closed])
    );
    async function afterACheck() {
      await vi.advanceTimersByTimeAsync(5000);
      return [await isOpen(bob), await isOpen(ada)];
    }
    app.logins.delete(tokenOf("bob"));
    return { app, store, afterACheck };
  }

  test("asks authenticate about its connections, and ends only those that it refuses", async () => {
    const { store, afterACheck } = await start();
    expect(await afterACheck()).toEqual([true, true]);
    store.isAway = true;
    expect(await afterACheck()).toEqual(["4001 The connection must authenticate again", true]);
  });

  test("keeps them if authenticate fails too", async () => {
    const { app, store, afterACheck } = await start();
    store.isAway = true;
    app.hooks.authenticate = () => Promise.reject(new Error("The sessions were in that Redis"));
    expect(await afterACheck()).toEqual([true, true]);
    expect(app.log[0]).toContain("The sessions were in that Redis");
  });
});

test("a user who logs in again after a disconnect is served as before", async () => {
  const app = await startApp();
  const { client } = watch(new BlueRpcClient(app.url("/bluerpc"), { ...QUICK, ...as("bob") }));
  await client.call("open", 1);
  const left = new Promise((resolve) => client.on("state", resolve));
  await Promise.all([app.realtime.disconnect("bob"), left]);
  expect(await client.call("open", 2)).toEqual({ param: 2, user: "bob" });
});
