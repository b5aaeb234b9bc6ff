// One server, named by the first argument, in a process of its own.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { octetStream } from "@tidewire/bluerpc-client";
import { startTestServer } from "@tidewire/test-server";
import { createBirpc } from "birpc";
import BlueRPC from "blue-rpc-protocol";
import { WebSocketServer } from "ws";
import { serve } from "../support/harness.mjs";
import { memoryProbe } from "./memory.mjs";

const piece = randomBytes(64 * 1024);
const echo = (param) => param;

async function* rows(count) {
  for (let id = 0; id < count; id++) yield { id, name: "row", done: false };
}

async function* pieces(bytes) {
  for (let sent = 0; sent < bytes; sent += piece.length) yield piece;
}

async function plainWebSockets(onConnection) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 }).on("connection", onConnection);
  await once(server, "listening");
  return `ws://127.0.0.1:${server.address().port}`;
}

const servers = {
  async tidewire() {
    const methods = { echo, rows, octets: (bytes) => octetStream(pieces(bytes)) };
    return (await startTestServer({ bluerpc: { methods } })).urls.bluerpc;
  },
  async reference() {
    const methods = {
      echo,
      rows: (count) => Readable.from(rows(count)),
      octets: (bytes) => Readable.from(pieces(bytes), { objectMode: false }),
    };
    const server = await BlueRPC.listen({ methods, server: createServer(), host: "127.0.0.1", port: 0 });
    return `ws://127.0.0.1:${server.address().port}`;
  },
  birpc: () =>
    plainWebSockets((socket) =>
      createBirpc(
        { echo },
        {
          post: (data) => socket.send(data),
          on: (listener) => socket.on("message", listener),
          serialize: JSON.stringify,
          deserialize: JSON.parse,
        },
      ),
    ),
  ws: () =>
    plainWebSockets((socket) =>
      socket.on("message", (data) => socket.send(JSON.stringify(JSON.parse(data)))),
    ),
};

const url = await servers[process.argv[2]]();
serve({ url: () => url, ...memoryProbe() });
