import { bayeux, bluerpc, createRealtime, liveresource, mbws } from "@tidewire/server/web";
import { createRealtime as createOnNode } from "@tidewire/server";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../../../e2e/support/listen.js";
import { ADAPTER } from "./support/adapters.js";
import { times } from "./support/app.js";
import { HANDSHAKE } from "./support/wire.js";

const UPGRADE = { headers: { upgrade: "websocket", connection: "upgrade" } };

/** The handler alone, with no server beneath it. */
function setUp(options) {
  const [log, requests, data] = [[], [], { value: 1 }];
  const live = liveresource({ load: () => data.value, ...options });
  const { fetch, ...realtime } = createRealtime({
    routes: { "/bayeux": bayeux(), "/rpc": bluerpc({ methods: {} }), "/mbws": mbws(), "/live": live },
    authenticate: (request) => (requests.push(request), { id: "ada" }),
    logger: { warn: (line) => log.push(line), error: (line) => log.push(line) },
  });
  onTestFinished(() => realtime.close({ timeoutMs: 0 }));
  const ask = (path, init) => fetch(new Request(`https://example.com${path}`, init));
  return { realtime, fetch, ask, live, log, requests, data };
}

test("authenticate gets the very Request, and a path that is no route's gets 404", async () => {
  const { fetch, ask, requests } = setUp();
  const request = new Request("https://example.com/live/a", { headers: { origin: "https://example.com" } });
  expect([await (await fetch(request)).json(), requests[0] === request]).toEqual([1, true]);
  for (const path of ["/", "/livex", "/live/../x"]) expect((await ask(path)).status).toBe(404);
});

test("what is no Request is refused by name", async () => {
  await expect(setUp().fetch({ req: {} })).rejects.toMatchObject({
    code: "invalid-argument",
    message: /c\.req\.raw/,
  });
});

test("a body that middleware has read is logged with the cure", async () => {
  const { fetch, log } = setUp();
  const request = new Request("https://example.com/bayeux", { method: "POST", body: "[]" });
  await request.text();
  expect((await fetch(request)).status).toBe(500);
  expect(log.at(-1)).toContain("realtime.fetch first");
});

test("an ETag is the same as on Node, so that both can share a store", async () => {
  const values = times(20, (n) => `é${n}`);
  const load = (path) => values[path.slice(1)];
  const { ask } = setUp({ load });
  const server = createServer();
  createOnNode({ routes: { "/live": liveresource({ load }) }, authenticate: () => ({ id: 1 }) }).attach(
    server,
  );
  const { origin } = await listen(server);
  const tagsOf = (get) => Promise.all(times(20, async (n) => (await get(`/live/${n}`)).headers.get("etag")));
  const tags = await tagsOf(ask);
  expect(await tagsOf((path) => fetch(origin + path))).toEqual(tags);
  // printf '"é0"' | openssl dgst -sha256 -binary | basenc --base64url
  expect(tags[0]).toBe('"tPvHieZPTF90Q6u0ic-WHc"');
});

test("a poll that is aborted, and a stream that is cancelled, give up their places", async () => {
  const { ask, realtime } = setUp();
  const controller = new AbortController();
  const poll = ask("/live/a", { headers: { wait: "50", "if-none-match": "*" }, signal: controller.signal });
  const { body } = await ask("/live/_stream/a");
  expect(realtime.stats().connections).toBe(2);
  controller.abort();
  await Promise.all([poll, body.cancel()]);
  expect(realtime.stats().connections).toBe(0);
});

test("a stream that is not read is given the latest value once it is, and is cut if it never is", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const { ask, realtime, live, data } = setUp();
  const [slow] = await Promise.all([ask("/live/_stream/a"), ask("/live/_stream/a")]);
  for (const n of times(20)) {
    data.value = `${n}`.padEnd(100_000);
    await live.changed("/a");
    await (await ask("/live/a")).text();
  }
  let text = "";
  slow.body
    .pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (piece) => void (text += piece) }))
    .catch(() => undefined);
  await expect.poll(() => text.includes('data: "19 ')).toBe(true);
  expect(text.length).toBeLessThan(250_000);
  await vi.advanceTimersByTimeAsync(5 * 15_000);
  expect(realtime.stats().connections).toBe(1);
});

// Deno can upgrade wherever it runs.
describe.runIf(ADAPTER !== "deno")("where there is no upgrade", () => {
  test("no socket is offered, and one that is asked for all the same is refused at once", async () => {
    const { ask, log } = setUp();
    const [reply] = await (await ask("/bayeux", { method: "POST", body: JSON.stringify(HANDSHAKE) })).json();
    expect(reply.supportedConnectionTypes).toEqual(["eventsource", "long-polling"]);
    expect((await ask("/live/a")).headers.get("link")).toMatch(/multiplex-stream"$/);
    for (const path of ["/bayeux", "/live/_socket"]) expect((await ask(path, UPGRADE)).status).toBe(400);
    // Next.js hangs up on an upgrade unseen, so any request is the occasion to say which routes cannot work.
    expect(log).toEqual(
      ["/mbws", "/rpc"].map((path) => expect.stringContaining(`"${path}" needs a WebSocket`)),
    );
  });

  test.each(["/rpc", "/mbws"])("%s answers with the cause", async (path) => {
    const reply = await setUp().ask(path, UPGRADE);
    const cause = expect.stringContaining(
      "needs a WebSocket. This runtime gives a handler no way to upgrade",
    );
    expect([reply.status, await reply.text()]).toEqual([426, cause]);
  });
});
