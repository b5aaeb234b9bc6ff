import { connect, createServer } from "node:net";
import { listen } from "./listen.js";

/**
 * A TCP relay to a loopback port that the test works by hand. After `hold(direction)`, for "up" or "down",
 * bytes wait until `pass(bytes)` lets that many through on each connection, or `open()` lets all through.
 */
export async function startGate(targetPort) {
  const lanes = new Set();
  let held;
  let sentUp = "";

  function pump(lane, bytes) {
    const piece = lane.waiting.subarray(0, bytes);
    lane.waiting = lane.waiting.subarray(piece.length);
    if (piece.length > 0) lane.to.write(piece);
    if (lane.hasEnded && lane.waiting.length === 0 && lanes.delete(lane)) lane.to.end();
  }

  const relay = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const server = connect({ port: targetPort, host: "127.0.0.1", noDelay: true, allowHalfOpen: true });
    for (const [from, to, direction] of [
      [client, server, "up"],
      [server, client, "down"],
    ]) {
      const lane = { to, waiting: Buffer.alloc(0), hasEnded: false };
      const flow = () => pump(lane, held === direction ? 0 : Infinity);
      lanes.add(lane);
      from.on("data", (chunk) => ((lane.waiting = Buffer.concat([lane.waiting, chunk])), flow()));
      if (direction === "up")
        from.on("data", (chunk) => (sentUp = (sentUp + chunk.toString("latin1")).slice(-10_000)));
      from.on("end", () => ((lane.hasEnded = true), flow()));
      from.on("error", () => to.destroy());
      to.on("close", () => (lanes.delete(lane), from.destroy()));
    }
  });
  const { port } = await listen(relay);
  const pass = (bytes) => lanes.forEach((lane) => pump(lane, bytes));
  return {
    via: (url) => url.replace(`:${targetPort}`, `:${port}`),
    hold: (direction) => void (held = direction),
    pass,
    open: () => ((held = undefined), pass(Infinity)),
    /** The last of what clients have sent. */
    sentUp: () => sentUp,
    waitingBytes: () => [...lanes].reduce((sum, { waiting }) => sum + waiting.length, 0),
  };
}
