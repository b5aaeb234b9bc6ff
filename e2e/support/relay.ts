import { connect, createServer } from "node:net";
import { listen } from "./listen.js";

/**
 * A TCP relay to a loopback port, or to the one that a function gives for each new connection. `cutAfter(direction)` is
 * asked for each too, for "up" and "down": after that many bytes, wherever they end, the connection is reset.
 */
export async function startRelay(targetPort, { cutAfter = (_direction) => Infinity } = {}) {
  let cuts = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const port = typeof targetPort === "function" ? targetPort() : targetPort;
    const upstream = connect({ port, host: "127.0.0.1", noDelay: true });
    let cut = false;
    const forward = (from, to, direction) => {
      let allowance = cutAfter(direction);
      from.on("data", (chunk) => {
        if (cut) return;
        if (chunk.length < allowance) {
          allowance -= chunk.length;
          if (!to.write(chunk)) from.pause();
          return;
        }
        cut = true;
        cuts++;
        to.write(chunk.subarray(0, allowance), () => {
          for (const socket of [client, upstream]) if (!socket.destroyed) socket.resetAndDestroy();
        });
      });
      to.on("drain", () => from.resume());
      from.on("error", () => to.destroy());
      from.on("close", () => to.end());
    };
    forward(client, upstream, "up");
    forward(upstream, client, "down");
  });
  const { port, close } = await listen(server);
  return {
    port,
    close,
    cuts: () => cuts,
    /** The same address, through the relay. */
    via: (url) => url.replace(`:${targetPort}`, `:${port}`),
  };
}
