// The least that a server on `ws` can do for each protocol's message: decode it, and answer.
import { once } from "node:events";
import { WebSocketServer } from "ws";
import { serve } from "../support/harness.mjs";

const answers = {
  Bayeux(text) {
    const [{ channel, id }] = JSON.parse(text);
    return JSON.stringify([{ channel, id, successful: true }]);
  },
  BlueRPC: (text) => JSON.stringify(JSON.parse(text)),
  MBWS: (text) => `${text.length}`,
};

const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
server.on("connection", (socket, { url }) => {
  const answer = answers[url.slice(1)];
  socket.on("message", (data) => socket.send(answer(data.toString())));
});
await once(server, "listening");

serve({ url: () => `ws://127.0.0.1:${server.address().port}/` });
