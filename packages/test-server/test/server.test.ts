import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startTestServer } from "@tidewire/test-server";
import { describe, expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import { startServer } from "./support/start.js";

const post = (url, body = "[]", init = {}) => fetch(url, { method: "POST", body, ...init });
async function statusOf(port, options) {
  const [response] = await once(request({ host: "127.0.0.1", port, ...options }).end(), "response");
  return response.resume().statusCode;
}
async function openSocket(url) {
  const socket = new WebSocket(url);
  await once(socket, "open");
  return socket;
}

test("a taken port is named", async () => {
  const { port } = await startServer();
  await expect(startTestServer({ port })).rejects.toThrow(`127.0.0.1:${port}: the port is already in use`);
});

test("any origin may use the protocols, with its own headers", async () => {
  const { urls } = await startServer();
  const { headers } = await fetch(urls.bayeux, {
    method: "OPTIONS",
    headers: { origin: "http://127.0.0.1:1", "access-control-request-headers": "wait" },
  });
  expect(Object.fromEntries(headers)).toMatchObject({
    "access-control-allow-origin": "http://127.0.0.1:1",
    "access-control-allow-headers": "wait",
  });
});

test("files are served from their folder and nowhere else", async () => {
  const folder = mkdtempSync(join(tmpdir(), "tidewire-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, "public"));
  for (const file of ["private.txt", "public/index.html", "public/.hidden"])
    writeFileSync(join(folder, file), "");
  const { port } = await startServer({ files: { "/": join(folder, "public") } });
  const paths = ["/", "/../private.txt", "/..%2fprivate.txt", "/.hidden", "/%zz"];
  expect(await Promise.all(paths.map((path) => statusOf(port, { path })))).toEqual([200, 404, 404, 404, 404]);
});

describe("faults", () => {
  test("refuse answers as often as asked, upgrades too", async () => {
    const { urls, faults } = await startServer();
    faults.refuse(503, { times: 2, retryAfterSeconds: 3 });
    expect((await post(urls.bayeux)).headers.get("retry-after")).toBe("3");
    await expect(openSocket(urls.bayeux)).rejects.toThrow("503");
    expect((await post(urls.bayeux)).status).toBe(200);
  });

  test("drop cuts only what is in scope", async () => {
    const { urls, faults } = await startServer();
    const socket = await openSocket(urls.bayeux);
    faults.drop({ protocol: "mbws" });
    faults.drop({ transport: "http" });
    socket.send("[]");
    await once(socket, "message");
    faults.drop();
    expect((await once(socket, "close"))[0]).toBe(1006);
  });

  test("stall holds traffic until it is cleared, and can spare new connections", async () => {
    const { urls, faults } = await startServer();
    const order = [];
    const stalled = await openSocket(urls.bayeux);
    faults.stall({ existingOnly: true });
    stalled.send("[]");
    const answered = once(stalled, "message").then(() => order.push("stalled"));
    order.push((await post(urls.bayeux)).status);
    faults.stall();
    await expect(post(urls.bayeux, "[]", { signal: AbortSignal.timeout(100) })).rejects.toThrow("timeout");
    order.push("cleared");
    faults.clear();
    await answered;
    expect(order).toEqual([200, "cleared", "stalled"]);
  });

  test("delay holds a reply back", async () => {
    const { urls, faults } = await startServer();
    faults.delay(150);
    const early = new Promise((resolve) => setTimeout(resolve, 100, "timer"));
    const reply = post(urls.bayeux);
    expect([await Promise.race([reply, early]), (await reply).status]).toEqual(["timer", 200]);
  });

  test("commands over HTTP come only from the server's own origin, and are checked", async () => {
    const { origin, port, urls } = await startServer();
    const command = async (name, body, from = origin) =>
      (await post(`${origin}/faults/${name}`, body, { headers: { origin: from } })).status;
    expect(await command("refuse", '{"status":500}', "http://127.0.0.1:1")).toBe(403);
    expect(
      await statusOf(port, {
        method: "POST",
        path: "/faults/drop",
        headers: { host: "rebound.test", origin: "http://rebound.test" },
      }),
    ).toBe(403);
    expect([
      await command("refuse", "{}"),
      await command("drop", '{"protocol":"x"}'),
      await command("toString", "{}"),
    ]).toEqual([400, 400, 404]);
    expect((await post(urls.bayeux)).status).toBe(200);
    expect([await command("refuse", '{"status":418}'), (await post(urls.bayeux)).status]).toEqual([204, 418]);
  });
});
