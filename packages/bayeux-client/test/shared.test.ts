import { BayeuxError, binary, reload, validate } from "@tidewire/bayeux-client";
import { SharedBayeuxClient } from "@tidewire/bayeux-client/shared";
import { describe, expect, test, vi } from "vitest";
import { lockManager, setUpTabs } from "./support/tabs.js";

const SOCKETS = { transport: "websocket" };
const isPort = (name) => name.includes(" port ");
const outcome = (promise) =>
  promise.then(
    () => "done",
    (error) => (error instanceof DOMException ? error.name : error.code),
  );

describe("one session", () => {
  test("twenty tabs make one handshake and one subscribe for each channel, and get only their own", async () => {
    const { openTab, sent, publish } = await setUpTabs();
    const tabs = Array.from({ length: 20 }, () => openTab());
    const own = await Promise.all(tabs.map((tab, index) => tab.listen(`/own/${index}`)));
    const common = await Promise.all(tabs.map((tab) => tab.listen("/all/*")));
    for (const index of tabs.keys()) await publish(`/own/${index}`, index);
    await publish("/all/news", 1, 2);
    await expect.poll(() => common).toEqual(tabs.map(() => [1, 2]));
    expect(own).toEqual(tabs.map((_, index) => [index]));
    expect([sent("/meta/handshake").length, sent("/meta/subscribe").length]).toEqual([1, 21]);
    expect(new Set(tabs.map(({ client }) => `${client.transport} ${client.clientId}`)).size).toBe(1);
    expect(tabs.map(({ states, gaps }) => [states, gaps])).toEqual(
      tabs.map(() => [["connecting", "open"], []]),
    );
  });

  test("a channel is given up when its last tab unsubscribes or closes", async () => {
    const { openTabs, sent } = await setUpTabs();
    const [, first, second] = await openTabs(3);
    const subscription = await first.client.subscribe("/a", () => undefined);
    await second.listen("/a");
    await subscription.unsubscribe();
    expect(sent("/meta/unsubscribe")).toEqual([]);
    await second.client.close();
    await expect.poll(() => sent("/meta/unsubscribe")).toMatchObject([{ subscription: "/a" }]);
  });

  test("calls, refusals and loops settle in their own tab, with their classes", async () => {
    const refuse = ({ channel, subscription }) =>
      [channel, subscription].includes("/secret") ? "403:/secret:No" : undefined;
    const { openTabs, publish } = await setUpTabs({ refuse });
    const tabs = await openTabs(3);
    expect(await Promise.all(tabs.map(({ client }, n) => client.call("/service/echo", n)))).toEqual([
      0, 1, 2,
    ]);
    const { client } = tabs[1];
    for (const work of [
      () => client.publish("/secret", 1),
      () => client.subscribe("/secret", () => undefined),
    ]) {
      const error = await work().catch((thrown) => thrown);
      expect(error).toBeInstanceOf(BayeuxError);
      expect(error).toMatchObject({ code: "refused", status: 403, args: ["/secret"], text: "No" });
    }
    const loop = client.messages("/a");
    await client.connect();
    await publish("/a", 1);
    expect((await loop.next()).value).toMatchObject({ channel: "/a", data: { n: 1 } });
    expect(tabs.flatMap(({ errors }) => errors)).toEqual([]);
  });

  test("a handler that changes its data changes no other tab's, and bytes cross whole", async () => {
    const { openTabs } = await setUpTabs();
    const [leader, follower] = await openTabs(2, () => ({ extensions: [binary()] }));
    await leader.client.subscribe("/b", ({ data }) => data.fill(0));
    const received = await follower.listen("/b");
    await follower.client.publish("/b", Uint8Array.of(1, 2, 3));
    await expect.poll(() => received).toEqual([{ data: Uint8Array.of(1, 2, 3), last: true }]);
  });

  test("an event that cannot be copied is an error and a gap, and its neighbours arrive", async () => {
    const { openTabs, publish } = await setUpTabs();
    const incoming = ({ data }) => void (data?.n === 2 && (data.method = () => undefined));
    const tabs = await openTabs(3, () => ({ extensions: [{ incoming }] }));
    const received = [await tabs[0].listen("/a"), await tabs[1].listen("/*")];
    await publish("/a", 1, 2, 3);
    await expect
      .poll(() => received)
      .toEqual([
        [1, 3],
        [1, 3],
      ]);
    const told = { gaps: [{ reason: "extension-failed", channels: ["/a"] }], errors: [{ code: "listener" }] };
    expect(tabs).toMatchObject([told, told, { gaps: [], errors: [] }]);
  });

  test("a hook's failure is a gap for the tabs whose wildcard or channel it concerns", async () => {
    const { openTabs, publish } = await setUpTabs();
    const incoming = ({ data }) => void (data && data.missing.field);
    const tabs = await openTabs(3, () => ({ extensions: [{ incoming }] }));
    await Promise.all([tabs[0].listen("/b"), tabs[1].listen("/a/**"), tabs[2].listen("/a/x")]);
    await publish("/a/x", 1);
    const gaps = [{ reason: "extension-failed", channels: ["/a/x"] }];
    await expect.poll(() => tabs.map((tab) => tab.gaps)).toEqual([[], gaps, gaps]);
  });

  test("validate() judges in the tab that sends, in order, and for the tabs that listen", async () => {
    const { openTabs, publish, sent } = await setUpTabs();
    const judge = async (value) => {
      await new Promise((resolve) => setTimeout(resolve, value.delayMs));
      return value.n > 0
        ? { value: { n: value.n * 10 } }
        : { issues: [{ message: "Too small", path: ["n"] }] };
    };
    const schema = { "~standard": { version: 1, validate: judge } };
    const schemas = { "/a": schema, "/service/echo": { answer: schema } };
    const [leader, { client, gaps, errors, listen }] = await openTabs(2, () => ({
      extensions: [validate(schemas)],
    }));
    const received = await listen("/a");
    expect(await client.call("/service/echo", { n: 1 })).toEqual({ n: 10 });
    await publish("/a", 0, 1);
    await expect.poll(() => received).toEqual([10]);
    expect([gaps, leader.gaps, errors]).toMatchObject([
      [{ reason: "extension-failed" }],
      [],
      [{ cause: [{ path: ["n"] }] }],
    ]);
    const outcomes = [{ n: 2, delayMs: 20 }, { n: -1 }, { n: 3 }].map((data) =>
      outcome(client.publish("/a", data)),
    );
    await client.close();
    expect(await Promise.all(outcomes)).toEqual(["done", "invalid-argument", "done"]);
    expect(sent("/a").map(({ data }) => data.n)).toEqual([0, 1, 2, 3]);
  });

  test("an outage is a state and a gap in each tab, and what was published meanwhile is sent once", async () => {
    const { openTabs, server, sent } = await setUpTabs();
    const tabs = await openTabs(2, () => ({ transports: ["websocket"] }));
    await Promise.all([tabs[0].listen("/a"), tabs[1].listen("/b")]);
    server.faults.refuse(503, SOCKETS);
    server.faults.drop(SOCKETS);
    await expect.poll(() => tabs[1].client.state).toBe("reconnecting");
    await expect(tabs[1].client.connect({ timeoutMs: 20 })).rejects.toMatchObject({
      code: "timeout",
      cause: { code: "unreachable" },
    });
    const published = tabs[1].client.publish("/c", 1);
    server.faults.clear();
    await published;
    await expect
      .poll(() => tabs.map(({ gaps }) => gaps.map(({ channels }) => channels)))
      .toEqual([[["/a"]], [["/b"]]]);
    expect([sent("/c").length, tabs[1].states]).toEqual([1, ["connecting", "open", "reconnecting", "open"]]);
  });

  test("a tab that is shown again ends the leader's backoff", async () => {
    const { openTab, openTabs, server } = await setUpTabs();
    const options = { transports: ["websocket"], backoff: { baseMs: 1e9, maxMs: 1e9 } };
    await openTabs(1, () => options);
    const document = Object.assign(new EventTarget(), { visibilityState: "visible" });
    vi.stubGlobal("document", document);
    const { client, states } = openTab(options);
    await client.connect();
    server.faults.drop(SOCKETS);
    await expect.poll(() => client.state).toBe("reconnecting");
    document.dispatchEvent(new Event("visibilitychange"));
    await expect.poll(() => states).toEqual(["connecting", "open", "reconnecting", "open"]);
  });

  test("the queue's limits, timeouts and signals hold in a tab that does not lead", async () => {
    const { openTab, server, sent } = await setUpTabs();
    server.faults.refuse(503, SOCKETS);
    const [, { client }] = [0, 1].map(() => openTab({ transports: ["websocket"], queue: { maxCount: 3 } }));
    const abort = new AbortController();
    const options = [{ timeoutMs: 10 }, { signal: abort.signal }, {}, {}];
    const outcomes = options.map((each, n) => outcome(client.publish("/a", n, each)));
    abort.abort();
    await outcomes[0];
    server.faults.clear();
    expect(await Promise.all(outcomes)).toEqual(["timeout", "AbortError", "done", "limit"]);
    expect(sent("/a")).toMatchObject([{ data: 2 }]);
  });

  test.each([0, 1])(
    "with %i other tabs, closing in the first tick still sends what was published",
    async (count) => {
      const { openTab, openTabs, sent } = await setUpTabs();
      await openTabs(count);
      const { client } = openTab();
      const published = client.publish("/a", 1);
      await client.close();
      expect([await outcome(published), sent("/a").length]).toEqual(["done", 1]);
    },
  );

  test("events that a closing tab had and did not handle are a gap", async () => {
    const { openTabs, publish } = await setUpTabs();
    const [, { client, gaps }] = await openTabs(2);
    await client.subscribe("/a", () => void client.close());
    await publish("/a", 1, 2);
    await expect.poll(() => gaps).toEqual([{ reason: "connection-lost", channels: ["/a"] }]);
  });
});

describe("a change of leader", () => {
  test("each tab gets one gap once its subscriptions are back, and the old session is disconnected", async () => {
    const { openTabs, sent, publish } = await setUpTabs();
    const [leader, ...rest] = await openTabs(3);
    const received = await Promise.all(rest.map((tab, index) => tab.listen(`/own/${index}`)));
    rest.forEach(({ client }, index) => client.on("gap", () => publish(`/own/${index}`, index)));
    await leader.client.close();
    await expect.poll(() => received).toEqual([[0], [1]]);
    expect(rest.map(({ gaps }) => gaps)).toEqual(
      [0, 1].map((n) => [{ reason: "session-lost", channels: [`/own/${n}`] }]),
    );
    expect([sent("/meta/handshake").length, sent("/meta/disconnect").length]).toEqual([2, 1]);
  });

  test("a publish in flight is outcome-unknown and is not repeated, and one that was queued is sent", async () => {
    const { openTabs, sent } = await setUpTabs({
      services: { "/service/slow": () => new Promise(() => undefined) },
    });
    const [leader, { client }] = await openTabs(2);
    const inFlight = outcome(client.call("/service/slow", 1));
    const queued = new Promise((resolve) => client.once("state", () => resolve(client.publish("/a", 2))));
    await expect.poll(() => sent("/service/slow")).toHaveLength(1);
    await leader.client.close();
    await queued;
    expect([await inFlight, sent("/service/slow").length, sent("/a").length]).toEqual([
      "outcome-unknown",
      1,
      1,
    ]);
  });

  test("a leader whose credentials are refused closes alone, and the next tries its own", async () => {
    const { openTab } = await setUpTabs({
      refuse: ({ ext }) => (ext?.token === "old" ? "403::No" : undefined),
    });
    const [stale, fresh] = ["old", "new"].map((token) => openTab({ ext: { token } }));
    expect(await Promise.all([stale, fresh].map(({ client }) => outcome(client.connect())))).toEqual([
      "refused",
      "done",
    ]);
    expect([stale.errors, fresh.errors]).toMatchObject([[{ code: "refused" }], []]);
  });

  test("a renewal that is refused is an error and a gap in its own tab alone", async () => {
    let isOpen = true;
    const { openTabs } = await setUpTabs({
      refuse: ({ subscription }) => (subscription === "/a" && !isOpen ? "403::No" : undefined),
    });
    const [leader, other, tab] = await openTabs(3);
    await Promise.all([tab.listen("/a"), tab.listen("/a")]);
    isOpen = false;
    await leader.client.close();
    await expect.poll(() => tab.states.length).toBe(4);
    expect(tab).toMatchObject({
      gaps: [{ reason: "unsubscribed", channels: ["/a"] }],
      errors: [{ code: "refused" }],
    });
    expect(other).toMatchObject({ gaps: [], errors: [] });
  });

  test("reconnect() makes a session with the calling tab's credentials, also in a tab that has led before", async () => {
    const { openTabs, sent, publish } = await setUpTabs();
    const tabs = await openTabs(2, (index) => ({ ext: () => ({ tab: index }) }));
    const received = await Promise.all(tabs.map((tab) => tab.listen("/a")));
    for (const index of [1, 0, 0]) {
      await tabs[index].client.reconnect();
      expect(sent("/meta/handshake").at(-1).ext).toEqual({ tab: index });
      await tabs[1 - index].client.connect();
    }
    await publish("/a", 1);
    await expect.poll(() => received).toEqual([[1], [1]]);
    expect(sent("/meta/handshake")).toHaveLength(4);
    expect(tabs.map(({ gaps, errors }) => [gaps.length, errors])).toEqual([
      [3, []],
      [3, []],
    ]);
  });

  test("all tabs may call reconnect() at once", async () => {
    const { openTabs } = await setUpTabs();
    const tabs = await openTabs(8);
    await Promise.all(tabs.map(({ client }) => client.reconnect()));
    await expect
      .poll(() => new Set(tabs.map(({ client }) => `${client.state} ${client.clientId}`)).size)
      .toBe(1);
    expect(tabs[0].client.state).toBe("open");
  });

  test("reconnect() ends with every tab open where a lock is granted at once, as in Node", async () => {
    const { openTabs } = await setUpTabs({ locks: lockManager((grant) => grant()) });
    const tabs = await openTabs(2);
    await tabs[1].client.reconnect({ timeoutMs: 5000 });
    await expect.poll(() => tabs[0].client.clientId).toBe(tabs[1].client.clientId);
    expect(tabs.map(({ client }) => client.state)).toEqual(["open", "open"]);
  });

  test("notes that go missing between tabs are a gap", async () => {
    const { openTabs, browser, publish } = await setUpTabs();
    const [, tab] = await openTabs(2);
    const received = await tab.listen("/a");
    browser.route = (_name, data, post) => data.notes?.[0].event?.data.n === 1 || post();
    await publish("/a", 1);
    await publish("/a", 2);
    await expect.poll(() => tab.gaps).toEqual([{ reason: "connection-lost", channels: ["/a"] }]);
    await publish("/a", 3);
    await expect.poll(() => received.at(-1)).toBe(3);
  });

  test("a tab that confirms no reading is sent away past 64 MiB, and gets a gap", async () => {
    const { openTabs, browser, publish } = await setUpTabs();
    const incoming = ({ data }) => void (data && (data.padding = "x".repeat(10 * 2 ** 20)));
    const [, tab] = await openTabs(2, () => ({ extensions: [{ incoming }] }));
    const received = await tab.listen("/a");
    async function send(count) {
      for (let n = 0; n < count; n++) {
        const before = received.length;
        await publish("/a", n);
        await expect.poll(() => received.length).toBe(before + 1);
      }
    }
    await send(9);
    browser.route = (name, data, post) => {
      if (isPort(name)) for (const note of data.notes) if (note.kind === "read") note.bytes = 90 * 2 ** 20;
      post();
    };
    await send(7);
    expect(tab.gaps).toEqual([]);
    await send(1);
    await expect.poll(() => tab.gaps).toEqual([{ reason: "connection-lost", channels: ["/a"] }]);
  });
});

describe("who shares", () => {
  async function countSessions(open, options = {}) {
    const context = await setUpTabs(options);
    const tabs = open(context, context.server.urls.bayeux);
    await Promise.all(tabs.map(({ client }) => client.connect()));
    return new Set(tabs.map(({ client }) => client.clientId)).size;
  }

  test("not tabs with different names or addresses", async () => {
    const open = ({ openTab }, url) => [
      openTab(),
      openTab({ name: "Ada" }),
      openTab({ name: "ada " }),
      openTab({}, `${url}?tenant=2`),
    ];
    expect(await countSessions(open)).toBe(4);
  });

  test("tabs whose url functions differ only in the query", async () => {
    expect(
      await countSessions(({ openTab }, url) =>
        [1, 2].map((n) => openTab({}, async () => `${url}?token=${n}`)),
      ),
    ).toBe(1);
  });

  test("not tabs that speak the draft, where one's subscription would take another's events", async () => {
    expect(await countSessions(({ openTab }) => [1, 2].map(() => openTab({ dialect: "0.1" })))).toBe(2);
  });

  test("not tabs of another version", async () => {
    vi.resetModules();
    vi.doMock("../src/tabs/notes.js", () => ({ NOTES_VERSION: 2 }));
    const { SharedBayeuxClient: Newer } = await import("../src/shared.js");
    vi.doUnmock("../src/tabs/notes.js");
    const { openTabs, server } = await setUpTabs();
    const [older] = await openTabs(1);
    await using newer = new Newer(server.urls.bayeux, { name: "ada" });
    await newer.connect();
    expect(newer.clientId).not.toBe(older.client.clientId);
  });

  test.each([
    ["no Web Locks", null],
    ["locks refused", { request: () => Promise.reject(new DOMException("No", "SecurityError")) }],
  ])("with %s, each tab connects by itself", async (_, locks) => {
    const { openTabs, sent } = await setUpTabs({ locks });
    const tabs = await openTabs(2);
    const received = await tabs[0].listen("/a");
    await tabs[1].client.publish("/a", { n: 1 });
    await expect.poll(() => received).toEqual([1]);
    expect(sent("/meta/handshake")).toHaveLength(2);
  });

  test.each([
    [undefined, /name/],
    [{ name: "" }, /name/],
    [{ name: 7 }, /name/],
    [{ name: "ada", extensions: [reload()] }, /reload/],
    [{ name: "ada", transports: [] }, /transports/],
  ])("%j is refused", (options, message) => {
    expect(() => new SharedBayeuxClient("http://127.0.0.1:9/bayeux", options)).toThrow(
      expect.objectContaining({ code: "invalid-argument", message: expect.stringMatching(message) }),
    );
  });
});
