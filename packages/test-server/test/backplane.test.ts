import { describe, expect, onTestFinished, test, vi } from "vitest";
import { startServer } from "./support/start.js";

const buses = { "shop.é": { username: "shop", password: "pä:ß🌊" }, other: { username: "o", password: "o" } };
const basic = (login) => `Basic ${Buffer.from(login).toString("base64")}`;
const authorization = basic("shop:pä:ß🌊");
const message = (type, payload = {}) => ({ source: "https://widget.test/", type, payload });

async function setUp(options = {}) {
  const server = await startServer({ backplane: { buses, ...options } });
  const bus = `${server.urls.backplane}/bus/shop.%C3%A9`;
  const send = (path, init = {}) => fetch(bus + path, { headers: { authorization }, ...init });
  const post = async (channel, body) =>
    (
      await send(`/channel/${channel}`, {
        method: "POST",
        body: typeof body === "string" ? body : JSON.stringify(body),
      })
    ).status;
  const read = async (path) => (await send(path)).json();
  const types = async (path) => (await read(path)).map((frame) => frame.message.type).join("");
  return { server, bus, send, post, read, types };
}

describe("reading", () => {
  test("frames come oldest first, with unknown fields and any payload kept", async () => {
    const { post, read } = await setUp();
    const messages = [{ ...message("a", null), sticky: true }, message("b", "é")];
    expect(await post("c", messages)).toBe(200);
    expect(await read("/channel/c")).toEqual(
      messages.map((message) => ({ id: expect.any(String), channel_name: "c", message })),
    );
    expect(await read("/channel/unknown")).toEqual([]);
  });

  test("since: omitted, in the window, last, fallen out and unknown", async () => {
    const { post, read, types } = await setUp({ channelWindow: 3, busWindow: 4 });
    await post("c", [..."abc"].map(message));
    const [a, b] = await read("/channel/c");
    await post("c", [message("d")]);
    await post("elsewhere", [message("e")]);
    const last = (await read("/channel/c")).at(-1);
    const queries = ["", ...[b.id, last.id, a.id, "junk", ""].map((id) => `?since=${id}`)];
    const all = (path) => Promise.all(queries.map((query) => types(path + query)));
    expect(await all("/channel/c")).toEqual(["bcd", "cd", "", "bcd", "bcd", "bcd"]);
    expect(await all("")).toEqual(["bcde", "cde", "e", "bcde", "bcde", "bcde"]);
  });

  test("a channel expires 30 minutes after its last post, whoever reads it", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => void vi.useRealTimers());
    const { post, types } = await setUp();
    const skip = (ms) => vi.setSystemTime(Date.now() + ms);
    await post("c", [message("a")]);
    skip(60_000);
    await post("c", [message("b")]);
    skip(30 * 60_000 - 1);
    expect(await types("/channel/c")).toBe("ab");
    skip(1);
    expect(await types("/channel/c")).toBe("");
  });

  test("forgetting loses the messages and reuses no id", async () => {
    const { server, post, read, types } = await setUp();
    await post("c", [message("a")]);
    const [{ id }] = await read("");
    server.faults.forget();
    await post("c", [message("b")]);
    expect([await types(""), await types(`?since=${id}`)]).toEqual(["b", "b"]);
  });

  test("JSONP wraps a channel's frames for a plain name only", async () => {
    const { send } = await setUp();
    expect(await (await send("/channel/c?callback=Backplane.response&rnd=1")).text()).toBe(
      "/**/Backplane.response([]);",
    );
    for (const path of ["/channel/c?callback=alert(1)", "/channel/c?callback=", "?callback=f"]) {
      expect((await send(path)).status).toBe(400);
    }
  });

  test.each([true, false])("cors: %s", async (cors) => {
    const { send } = await setUp({ cors });
    const { headers } = await send("/channel/c", { headers: { origin: "https://page.test" } });
    expect(headers.has("access-control-allow-origin")).toBe(cors);
  });
});

describe("refusals", () => {
  test("only a channel can be read without the bus's own login", async () => {
    const { send } = await setUp();
    for (const headers of [{}, { authorization: basic("o:o") }, { authorization: basic("shop:") }]) {
      const posted = await send("/channel/c", { method: "POST", body: "[]", headers });
      const reads = [await send("", { headers }), await send("/channel/c", { headers })];
      expect([posted, ...reads].map(({ status }) => status)).toEqual([401, 401, 200]);
      expect(posted.headers.get("www-authenticate")).toMatch(/^Basic .*UTF-8/);
    }
  });

  test("names, paths and methods", async () => {
    const { server, send, post, read } = await setUp();
    for (const name of ["a.b", "a%2Fb", "%zz", "", "new", "x".repeat(257)])
      expect(await post(name, [])).toBe(400);
    expect(await post("x".repeat(256), [])).toBe(200);
    expect(await read("/channel/new")).toMatch(/^\w{32}$/);
    for (const path of ["/bus/constructor/channel/c", "/bus/demo", "/bus", ""]) {
      expect((await fetch(server.urls.backplane + path)).status).toBe(404);
    }
    expect((await send("", { method: "POST" })).status).toBe(405);
  });

  test("a post with anything wrong stores nothing", async () => {
    const { post, types } = await setUp();
    const bad = [null, { type: "b" }, { ...message("b"), type: 5 }, { data: "!", data_type: "x" }];
    for (const body of [...bad.map((item) => [message("a"), item]), message("a"), "", "[".repeat(100_000)]) {
      expect(await post("c", body)).toBe(400);
    }
    expect([await types(""), await types("/channel/c")]).toEqual(["", ""]);
  });

  test("a post must fit in a window", async () => {
    const { post, types } = await setUp({ channelWindow: 2 });
    expect([await post("c", [..."abc"].map(message)), await post("c", [..."de"].map(message))]).toEqual([
      413, 200,
    ]);
    expect(await types("")).toBe("de");
  });

  test("windows and channels are bounded in bytes", async () => {
    const overhead = JSON.stringify({
      id: "123456789012-1",
      channel_name: "c",
      message: message("a", ""),
    }).length;
    const sized = (type, bytes) => [message(type, "x".repeat(bytes - overhead))];
    const { post, types } = await setUp({ maxWindowBytes: 1000, maxStoredBytes: 3100 });
    expect([await post("c", sized("a", 1001)), await post("c", sized("b", 1000))]).toEqual([413, 200]);
    await post("d", sized("d", 1000));
    await post("c", sized("c", 1000));
    await post("e", sized("e", 1000));
    const windows = await Promise.all(["/channel/c", "/channel/d", "/channel/e", ""].map(types));
    expect(windows).toEqual(["c", "", "e", "e"]);
  });

  test("bad options", async () => {
    await expect(setUp({ buses: { shop: { username: "a" } } })).rejects.toThrow(/password/);
    await expect(setUp({ busWindow: 0 })).rejects.toThrow(/busWindow/);
  });
});
