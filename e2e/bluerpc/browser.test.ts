import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { octetStream } from "@tidewire/bluerpc-client";
import { startTestServer } from "@tidewire/test-server";
import BlueRPC from "blue-rpc-protocol";
import { expect, onTestFinished, test } from "vitest";
import { WebSocketServer } from "ws";
import { collect, endless } from "../../packages/bluerpc-client/test/support/frames.js";
import { useChromium } from "../support/browser.js";
import { listen } from "../support/listen.js";

const { openPage } = useChromium();

/** A page with a client in the global `rpc`. */
async function pageFor(url) {
  const page = await openPage(["bluerpc-client"]);
  await page.evaluate((url) => {
    globalThis.rpc = new Tidewire.BlueRpcClient(url, {
      WebSocket: class extends WebSocket {
        send(data) {
          super.send(data);
          globalThis.mostBuffered = Math.max(globalThis.mostBuffered ?? 0, this.bufferedAmount);
        }
      },
    });
  }, url);
  return page;
}

async function pageOnOurServer(bluerpc) {
  const server = await startTestServer({ bluerpc });
  onTestFinished(server.close);
  return pageFor(server.urls.bluerpc);
}

test("a 100 MB Blob uploads intact, within the socket's bound, while calls go on", async () => {
  // A window this large leaves the socket's buffer as the only brake.
  const page = await pageOnOurServer({ streamWindowBytes: 2 ** 30, heartbeatIntervalMs: 10_000 });
  const { result, echoes, mostBuffered } = await page.evaluate(async () => {
    const piece = Uint8Array.from({ length: 1e6 }, (_, index) => index % 251);
    let result;
    let echoes = 0;
    const upload = globalThis.rpc
      .call("upload", new Blob(Array(100).fill(piece)))
      .then((value) => (result = value));
    while (!result && echoes < 5) await globalThis.rpc.call("echo", echoes++);
    await upload;
    return { result, echoes, mostBuffered: globalThis.mostBuffered };
  });
  const hash = createHash("sha256");
  const piece = Uint8Array.from({ length: 1e6 }, (_, index) => index % 251);
  for (let count = 0; count < 100; count++) hash.update(piece);
  expect([result, echoes]).toEqual([{ bytes: 1e8, sha256: hash.digest("hex") }, 5]);
  expect(mostBuffered).toBeLessThan(400 * 1024);
});

test("a download is cancelled midway, and the connection carries on", async () => {
  const source = endless(new Uint8Array(1 << 16));
  const page = await pageOnOurServer({ methods: { film: () => octetStream(source) } });
  const after = await page.evaluate(async () => {
    let bytes = 0;
    for await (const piece of await globalThis.rpc.call("film"))
      if ((bytes += piece.length) >= 5 << 20) break;
    return globalThis.rpc.call("echo", "still here");
  });
  expect([after, source.cancelled]).toEqual(["still here", true]);
  expect(source.reads).toBeLessThanOrEqual(80 + 16 + 1);
});

test("an idle close is quiet, and the next call connects", async () => {
  const page = await pageOnOurServer({ heartbeatIntervalMs: 500 });
  const seen = await page.evaluate(async () => {
    const { rpc } = globalThis;
    const seen = [];
    rpc.on("error", (error) => seen.push(error.message)).on("state", (state) => seen.push(state));
    await rpc.connect();
    await new Promise((resolve) => rpc.once("state", resolve));
    seen.push(await rpc.call("echo", "answer"));
    return seen;
  });
  expect(seen).toEqual(["connecting", "open", "idle", "connecting", "open", "answer"]);
});

test("a text frame is answered with close code 4003", async () => {
  const server = createServer();
  const closed = once(new WebSocketServer({ server }), "connection").then(([socket]) => {
    socket.once("message", () => socket.send("text"));
    return once(socket, "close");
  });
  const page = await pageFor((await listen(server)).origin);
  const code = await page.evaluate(() => globalThis.rpc.call("a").catch((error) => error.code));
  expect([code, (await closed)[0]]).toEqual(["outcome-unknown", 4003]);
});

test("streams go both ways with the blue-rpc-protocol server", async () => {
  const http = createServer();
  const methods = { size: async (file) => Buffer.concat(await collect(file)).length, echo: (param) => param };
  await BlueRPC.listen({ methods, server: http, host: "127.0.0.1", port: 0 });
  onTestFinished(() => void http.close());
  const page = await pageFor(`ws://127.0.0.1:${http.address().port}`);
  const results = await page.evaluate(async () => [
    await globalThis.rpc.call("size", new Blob([new Uint8Array(5e6)])),
    await new Response(await globalThis.rpc.call("echo", new Blob(["there and back"]))).text(),
  ]);
  expect(results).toEqual([5e6, "there and back"]);
});
