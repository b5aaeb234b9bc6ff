import { createServer } from "node:http";
import { LiveResource } from "@tidewire/liveresource-client";
import { describe, expect, onTestFinished, test } from "vitest";
import { listen } from "../support/listen.js";
import { startServer } from "./set-up.js";

describe.each(["multiplex-ws", "multiplex-stream", "multiplex-wait"])("over %s", (mechanism) => {
  async function setUp(ids) {
    const { base, write } = await startServer();
    for (const id of ids) await write(`/c/${id}`, 0);
    const requests = [];
    const spy = (url, init) => {
      if (url.includes("_multiplex")) requests.push({ url, ...init });
      return fetch(url, init);
    };
    async function follow(id, options = {}) {
      const resource = new LiveResource(`${base}/c/${id}`, {
        mechanisms: [mechanism],
        fetch: spy,
        ...options,
      });
      onTestFinished(() => resource.close());
      await resource.connect();
      return resource;
    }
    return { write, follow, requests };
  }

  test("resources come and go while the others miss nothing", async () => {
    const { write, follow } = await setUp("ab");
    const first = await follow("a");
    const [twin, other] = await Promise.all([follow("a"), follow("b"), write("/c/a", 1)]);
    await expect.poll(() => [first.value, twin.value]).toEqual([1, 1]);
    await first.close();
    await Promise.all([write("/c/a", 2), write("/c/b", 3)]);
    await expect.poll(() => [first.value, twin.value, other.value]).toEqual([1, 2, 3]);
  });

  test("only resources with the same credentials share", async () => {
    const { follow } = await setUp("abcde");
    // A connection shows its traffic to the resource that opened it.
    const openers = new Set();
    const all = {
      a: { headers: { token: "1" } },
      b: { headers: async () => ({ Token: "1" }) },
      c: { headers: { token: "2" } },
      d: { headers: { token: "1" }, credentials: "include" },
      e: {},
    };
    for (const [id, options] of Object.entries(all))
      await follow(id, {
        ...options,
        onWire: ({ url }) => /_socket|_multiplex/.test(url) && openers.add(id),
      });
    expect([...openers]).toEqual(["a", "c", "d", "e"]);
  });

  if (mechanism !== "multiplex-ws") {
    test("a long list is split, and every request ends with its last resource", async () => {
      const ids = Array.from({ length: 30 }, (_, n) => `${n}`.padEnd(100, "x"));
      const { write, follow, requests } = await setUp(ids);
      const all = await Promise.all(ids.map((id) => follow(id)));
      await Promise.all([write(`/c/${ids[0]}`, 1), write(`/c/${ids[29]}`, 1)]);
      await expect.poll(() => [all[0].value, all[29].value]).toEqual([1, 1]);
      expect(Math.max(...requests.map(({ url }) => url.length))).toBeLessThanOrEqual(2000);
      await Promise.all(all.map((resource) => resource.close()));
      expect(requests.at(-1).signal.aborted).toBe(true);
    });
  }
});

test.each([
  [false, [undefined, undefined]],
  [true, ["secret", "id=1"]],
])("a socket on another origin, trusted: %s, gets the header and cookie %j", async (trusted, expected) => {
  let upgrade;
  const other = await listen(createServer().on("upgrade", (request) => (upgrade = request.headers)));
  const headers = { link: `<${other.origin}>; rel=multiplex-ws`, "set-cookie": "id=1" };
  const home = await listen(createServer((_, response) => response.writeHead(200, headers).end("1")));
  const resource = new LiveResource(home.origin, {
    headers: { authorization: "secret" },
    trustedOrigins: trusted ? [other.origin] : [],
  });
  onTestFinished(() => resource.close());
  resource.on("value", () => {});
  await expect.poll(() => upgrade && [upgrade.authorization, upgrade.cookie]).toEqual(expected);
});
