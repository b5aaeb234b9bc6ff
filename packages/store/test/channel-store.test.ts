import * as core from "@tidewire/bayeux-client/core";
import * as lite from "@tidewire/bayeux-client/lite";
import { SharedBayeuxClient } from "@tidewire/bayeux-client/shared";
import { channelStore } from "@tidewire/store/bayeux";
import { expect, test, vi } from "vitest";
import { setUpBayeux } from "./support.js";

const GAP = "unsubscribed /chat";

/** A store, and a record of all that it calls. */
function recorded(client, channel = "/chat") {
  const calls = [];
  const store = channelStore(client, channel, (data) => calls.push(data), {
    onSubscribed: () => calls.push("subscribed"),
    onGap: ({ reason, channels }) => calls.push(`${reason} ${channels}`),
    onError: ({ code }) => calls.push(code),
  });
  return { store, calls, watch: () => store.subscribe(() => {}) };
}

test.each([
  ["the full client", undefined],
  [
    "the core client",
    (url, options) => new core.BayeuxClient(url, { ...options, transports: [core.websocket] }),
  ],
  ["the shared client", (url, options) => new SharedBayeuxClient(url, { ...options, name: "ada" })],
])("with %s, two listeners have one subscription, which the last ends", async (_, makeClient) => {
  const { client, publish, sent } = await setUpBayeux(makeClient);
  const { calls, watch } = recorded(client);
  const [first, second] = [watch(), watch()];
  await publish("/chat", 1);
  first();
  await publish("/chat", 2);
  second();
  await publish("/chat", 3);
  expect([calls, sent("subscribe"), sent("unsubscribe")]).toEqual([
    ["subscribed", 1, 2],
    ["/chat"],
    ["/chat"],
  ]);
});

test("with the lite client, a listener that returns is told of the gap", async () => {
  const { client, publish } = await setUpBayeux((url) => new lite.BayeuxClient(url));
  const { calls, watch } = recorded(client);
  const stop = watch();
  await expect.poll(() => calls).toEqual(["subscribed"]);
  await publish("/chat", 1);
  await expect.poll(() => calls).toContain(1);
  stop();
  await publish("/chat", 2);
  watch();
  await expect.poll(() => calls).toEqual(["subscribed", 1, GAP, "subscribed"]);
});

test("nothing connects without a listener, or without a channel", async () => {
  const { client } = await setUpBayeux();
  recorded(client, null).watch();
  recorded(null).watch();
  expect([recorded(client).store.get(), client.state]).toEqual([{ error: undefined }, "idle"]);
});

test("a listener who returns at once has no gap, and one who returns later has", async () => {
  const { client, publish } = await setUpBayeux();
  const { calls, watch } = recorded(client);
  let stop = watch();
  await publish("/chat", 1);
  stop();
  stop = watch();
  await publish("/chat", 2);
  stop();
  await publish("/chat", 3);
  watch();
  await publish("/chat", 4);
  expect(calls).toEqual(["subscribed", 1, 2, GAP, "subscribed", 4]);
});

test("an event that falls between two listeners is a gap, however soon the second comes", async () => {
  const { client, publish } = await setUpBayeux();
  const subscribe = vi.spyOn(client, "subscribe");
  const { calls, watch } = recorded(client);
  const stop = watch();
  await publish("/chat", 1);
  stop();
  subscribe.mock.calls[0][1]("missed");
  watch();
  await publish("/chat", 2);
  expect(calls).toEqual(["subscribed", 1, GAP, "subscribed", 2]);
});

test("a gap has only the channels that overlap the store's", async () => {
  const { server, client, publish } = await setUpBayeux();
  const [chat, news] = [recorded(client, "/chat/*"), recorded(client, "/news")];
  [chat, news].forEach(({ watch }) => watch());
  await publish("/nobody", 0);
  server.faults.forget();
  await expect
    .poll(() => [chat.calls, news.calls])
    .toEqual([
      ["subscribed", "session-lost /chat/*"],
      ["subscribed", "session-lost /news"],
    ]);
});

test("a refusal is the error, and the next first listener asks again", async () => {
  const { client, sent } = await setUpBayeux();
  const { store, calls, watch } = recorded(client, "/secret");
  const seen = [];
  await client.connect();
  const stop = store.subscribe(({ error }) => seen.push(error?.code));
  await expect.poll(() => seen).toEqual([undefined, "refused"]);
  stop();
  watch();
  expect(store.get().error).toBeUndefined();
  await expect.poll(() => calls).toEqual(["refused", "refused"]);
  expect(sent("subscribe")).toHaveLength(2);
});

test("the client's closing is the error, once", async () => {
  const { client } = await setUpBayeux();
  const { store, calls, watch } = recorded(client);
  watch();
  await client.connect();
  await client.close();
  expect([store.get().error.code, calls]).toEqual(["closed", ["subscribed", "closed"]]);
});

test("a callback that throws or rejects goes to the console, and the next is still called", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  const { client, publish } = await setUpBayeux();
  const store = channelStore(client, "/chat", () => {}, {
    onGap() {
      throw "gap";
    },
    onSubscribed: () => Promise.reject("subscribed"),
  });
  const stop = store.subscribe(() => {});
  await publish("/chat", 1);
  stop();
  await publish("/chat", 2);
  store.subscribe(() => {});
  await expect.poll(() => logged.mock.calls.flat().sort()).toEqual(["gap", "subscribed", "subscribed"]);
});

test("an async onError or listener that rejects goes to the console", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  const { client } = await setUpBayeux();
  const store = channelStore(client, "no slash", () => {}, { onError: () => Promise.reject("onError") });
  store.subscribe(({ error }) => error && Promise.reject("listener"));
  await expect.poll(() => logged.mock.calls.flat().sort()).toEqual(["listener", "onError"]);
});
