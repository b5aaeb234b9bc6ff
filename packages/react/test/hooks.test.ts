import { useConnectionState } from "@tidewire/react";
import { useChannel } from "@tidewire/react/bayeux";
import { useLiveResource } from "@tidewire/react/liveresource";
import { JSDOM } from "jsdom";
import { Activity, createElement as h, StrictMode, Suspense, use } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";
import { renderToString } from "react-dom/server";
import { expect, onTestFinished, test, vi } from "vitest";
import { namesIn, setUpBayeux, setUpResources } from "../../store/test/support.js";

// Only React looks here, so the clients keep Node's own network. It stays, for work that React does after a test.
globalThis.window = new JSDOM("", { url: "http://127.0.0.1" }).window;

/** Renders under Strict Mode. */
function setUpPage() {
  const element = window.document.createElement("div");
  const root = createRoot(element);
  onTestFinished(() => root.unmount());
  return {
    element,
    show: (...children) => flushSync(() => root.render(h(StrictMode, null, ...children))),
    shows: (text) => expect.poll(() => element.textContent).toBe(text),
  };
}

function Chat({ client, channel = "/chat", handler = () => {}, ...options }) {
  const { error } = useChannel(client, channel, handler, options);
  return `${useConnectionState(client)} ${error?.code ?? "fine"}`;
}

function Users({ url, options }) {
  const { items, state } = useLiveResource(url, options);
  return h("ul", { title: state }, ...[...items].map(([id, { name }]) => h("li", { key: id, id }, name)));
}

test("one subscription serves the latest handler, and a pause ends it", async () => {
  const { client, publish, sent } = await setUpBayeux();
  const { show, shows } = setUpPage();
  const [first, second] = [vi.fn(), vi.fn()];
  show(h(Chat, { client, handler: first }));
  await shows("open fine");
  await publish("/chat", 1);
  show(h(Chat, { client, handler: second }));
  await publish("/chat", 2);
  expect([first, second].map(({ mock }) => mock.calls.map(([data]) => data))).toEqual([[1], [2]]);
  show(h(Chat, { client, channel: null }));
  await expect.poll(() => [sent("subscribe"), sent("unsubscribe")]).toEqual([["/chat"], ["/chat"]]);
});

test("a refusal is shown, and goes with its channel", async () => {
  const { client } = await setUpBayeux();
  const { show, shows, element } = setUpPage();
  const onError = vi.fn();
  show(h(Chat, { client, channel: "/secret", onError }));
  await shows("open refused");
  show(h(Chat, { client, onError }));
  expect([element.textContent, onError.mock.calls.length]).toEqual(["open fine", 1]);
});

test("a boundary that suspends a second time raises no gap", async () => {
  const { client, publish } = await setUpBayeux();
  const { show, shows } = setUpPage();
  const [handler, onGap] = [vi.fn(), vi.fn()];
  const Later = ({ text }) => (typeof text === "string" ? text : use(text));
  const page = (text) =>
    h(Suspense, { fallback: "…" }, h(Chat, { client, handler, onGap }), h(Later, { text }));
  show(page(", first"));
  await shows("open fine, first");
  await publish("/chat", 1);
  let resolve;
  show(page(new Promise((given) => (resolve = given))));
  await shows("…");
  await publish("/chat", 2);
  resolve(", second");
  await shows("open fine, second");
  await publish("/chat", 3);
  expect([handler.mock.calls.map(([data]) => data), onGap.mock.calls]).toEqual([[1, 2, 3], []]);
});

test("the time that Activity hid a channel is one gap", async () => {
  const { client, publish, sent } = await setUpBayeux();
  const { show } = setUpPage();
  const onGap = vi.fn();
  const page = (mode) => h(Activity, { mode }, h(Chat, { client, onGap }));
  show(page("visible"));
  await publish("/chat", 1);
  show(page("hidden"));
  await expect.poll(() => sent("unsubscribe")).toEqual(["/chat"]);
  show(page("visible"));
  await publish("/chat", 2);
  expect(onGap.mock.calls).toEqual([[{ reason: "unsubscribed", channels: ["/chat"] }]]);
});

test("a collection that Activity hid keeps its rows, and catches up when it is shown", async () => {
  const { at, put, remove } = await setUpResources();
  const { show, shows, element } = setUpPage();
  const page = (mode) => h(Activity, { mode }, h(Users, { url: at("/users/") }));
  show(page("visible"));
  await shows("AdaBob");
  const row = element.querySelector("#ada");
  show(page("hidden"));
  await Promise.all([put("/users/cy", "Cy"), remove("/users/bob")]);
  show(page("hidden"));
  await expect.poll(() => element.firstChild.title).toBe("idle");
  show(page("visible"));
  await shows("AdaCy");
  expect(element.querySelector("#ada")).toBe(row);
});

test("components share a snapshot, and a new address starts empty", async () => {
  const { at } = await setUpResources();
  const { show, shows, element } = setUpPage();
  const seen = {};
  const Names = ({ id, url }) => namesIn((seen[id] = useLiveResource(url)).items);
  show(h(Names, { id: "a", url: at("/users/") }), h(Names, { id: "b", url: at("/users/") }));
  await shows("Ada,BobAda,Bob");
  expect(seen.a).toBe(seen.b);
  show(h(Names, { id: "a", url: at("/teams/") }));
  expect(element.textContent).toBe("");
});

test("rendering on a server connects nothing", async () => {
  const { client } = await setUpBayeux();
  const html = renderToString([h(Chat, { key: 1, client }), h(Users, { key: 2, url: "/users/" })]);
  expect([html, client.state]).toEqual(['idle fine<ul title="idle"></ul>', "idle"]);
});
