import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { afterAll, beforeAll, expect, test } from "vitest";
import WebSocket from "ws";
import {
  encode,
  errorRef,
  hex,
  mailbox,
  streamRef,
} from "../../packages/bluerpc-client/test/support/frames.js";

const SERVER = `
  import { startTestServer } from "@tidewire/test-server";
  const { urls } = await startTestServer({ bluerpc: { heartbeatIntervalMs: 10000, heartbeatTries: 10 } });
  console.log(urls.bluerpc);
  process.stdin.resume().on("end", () => process.exit());
`;

let child, url;
beforeAll(async () => {
  child = spawn(process.execPath, ["--max-old-space-size=256", "--input-type=module", "-e", SERVER], {
    cwd: fileURLToPath(new URL(".", import.meta.url)),
    stdio: ["pipe", "pipe", "inherit"],
  });
  for await (const line of createInterface(child.stdout)) return void (url = line);
  throw new Error("The server did not start");
});
afterAll(() => void child.kill());

/** An Array of `count` copies of the serialized `item`. */
const repeated = (item, count) =>
  Buffer.concat([hex(`dd${count.toString(16).padStart(8, "0")}`), Buffer.alloc(item.length * count, item)]);
const request = (id, method, param) => Buffer.concat([encode([0, id, method, null]).subarray(0, -1), param]);
const ids = (count) => Array.from({ length: count }, (_, index) => index + 1);
const emptyMaps = repeated(hex("80"), 999_000);

test.each([
  ["16 MB of empty Maps", () => [request(1, "echo", repeated(hex("80"), 16e6))], 1009],
  ["16 MB of nesting", () => [Buffer.alloc(16e6, 0x91)], 1009],
  ["as many Maps as are allowed", () => [request(1, "echo", emptyMaps)]],
  ["as many Maps with Integer keys", () => [request(1, "echo", repeated(hex("810180"), 333_000))]],
  ["as many Errors", () => [request(1, "echo", repeated(encode(errorRef({ message: "" })), 76_000))]],
  ["as many Streams", () => [request(1, "echo", encode(ids(10_000).map((id) => streamRef(id))))]],
  [
    "large parameters of calls that never end",
    () =>
      ids(6).map((id) =>
        request(
          id,
          "upload",
          Buffer.concat([hex("82 a466696c65"), encode(streamRef(id, true)), hex("a161"), emptyMaps]),
        ),
      ),
  ],
  [
    "large items echoed to a client that grants no credit",
    () => ids(6).flatMap((id) => [encode([0, id, "echo", streamRef(id)]), encode([5, id, emptyMaps])]),
  ],
])("a server with a 256 MB heap outlives %s", async (_, frames, code = "open") => {
  const socket = new WebSocket(url);
  const { put, nextFrame } = mailbox();
  await once(socket.on("message", put), "open");
  for (const frame of [...frames(), encode([0, 127, "echo", null])]) socket.send(frame);
  const answered = async () => {
    for (let frame; (frame = await nextFrame())[1] > 3 || frame[2] !== 127;);
    return "open";
  };
  expect(await Promise.race([answered(), once(socket, "close").then(([code]) => code)])).toBe(code);
  socket.terminate();
  const rpc = new BlueRpcClient(url);
  expect(await rpc.call("echo", "alive")).toBe("alive");
  await rpc.close();
});
