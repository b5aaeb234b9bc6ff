import { once } from "node:events";
import { onTestFinished } from "vitest";

/** Starts an http or net server on loopback until the test ends. `close` also cuts its connections. */
export async function listen(server, port = 0) {
  const sockets = new Set();
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const close = () =>
    new Promise((resolve) => {
      server.close(resolve);
      for (const socket of sockets) socket.destroy();
    });
  onTestFinished(close);
  return { port: server.address().port, origin: `http://127.0.0.1:${server.address().port}`, sockets, close };
}
