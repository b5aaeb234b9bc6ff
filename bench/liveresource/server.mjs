// The test server, and beside it a server that sends prepared updates faster than any client can read them.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { startTestServer } from "@tidewire/test-server";
import { WebSocketServer } from "ws";
import { serve } from "../support/harness.mjs";

const LINKS = "</stream>; rel=value-stream, </socket>; rel=multiplex-ws";

const value = (n) => ({
  n,
  name: "Ada Lovelace",
  status: "online",
  position: { x: n % 640, y: n % 480 },
  tags: ["a", "b"],
});

const encoders = {
  stream: (n) => Buffer.from(`id: "${n}"\ndata: ${JSON.stringify(value(n))}\n\n`),
  socket(n) {
    const text = Buffer.from(
      JSON.stringify({ type: "event", uri: "/object", headers: { ETag: `"${n}"` }, body: value(n) }),
    );
    // A final text frame with a 16-bit length, which is the right form from 126 bytes up.
    assert.ok(text.length >= 126);
    return Buffer.concat([Buffer.from([0x81, 126, text.length >> 8, text.length & 255]), text]);
  },
};
const prepared = {};
/** The client that connected last. */
let listener;

const burst = createServer((request, response) => {
  if (request.url === "/stream") {
    response.writeHead(200, { "content-type": "text/event-stream" }).write(":\n\n");
    listener = { kind: "stream", connection: response };
  } else {
    const status = request.headers["if-none-match"] ? 304 : 200;
    response.writeHead(status, { etag: '"0"', link: LINKS }).end(JSON.stringify(value(0)));
  }
});
new WebSocketServer({ server: burst }).on("connection", (socket, request) => {
  socket.on("message", (data) => {
    const { id, type } = JSON.parse(data);
    socket.send(JSON.stringify({ id, type: `${type}d` }));
  });
  listener = { kind: "socket", connection: request.socket };
});
await once(burst.listen(0, "127.0.0.1"), "listening");
const server = await startTestServer();

serve({
  urls: () => ({ burst: `http://127.0.0.1:${burst.address().port}`, liveresource: server.urls.liveresource }),

  sendBurst(count) {
    const { kind, connection } = listener;
    connection.write(
      (prepared[kind] ??= Buffer.concat(Array.from({ length: count }, (_, n) => encoders[kind](n + 1)))),
    );
  },

  /** Writes the first `count` items of a collection. Requests are pipelined, or 100,000 would take minutes. */
  async write(url, count, version) {
    const { pathname, host } = new URL(url);
    const body = JSON.stringify({ version });
    const request = (id, more) =>
      `PUT ${pathname}${id} HTTP/1.1\r\nHost: ${host}\r\nContent-Length: ${body.length}\r\n${more}\r\n${body}`;
    for (let from = 0; from < count; from += 1000) {
      const last = Math.min(from + 1000, count) - 1;
      const socket = connect(server.port, "127.0.0.1").resume();
      let text = "";
      for (let id = from; id <= last; id++) text += request(id, id === last ? "Connection: close\r\n" : "");
      socket.write(text);
      await once(socket, "close");
    }
  },
});
