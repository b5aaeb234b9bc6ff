import { connect, createServer } from "node:net";
import { setImmediate as nextTurn, setTimeout as pause } from "node:timers/promises";
import { listen } from "../support/listen.js";

const isRequest = (chunk) => /^(GET|HEAD|POST) \//.test(chunk.toString("latin1", 0, 6));
/** TCP itself would give up on a link that works one way only. */
const ONE_WAY_LIFE_MS = 2500;
const SLOW_STEP_MS = 50;

/**
 * A TCP relay whose `fault` can be changed while connections are open. It is `{}` or one of:
 *
 * - `{ resetAfter, direction }`: resets the connection that carries that byte, and then the next such.
 * - `{ swallow: directions }`: a connection that loses bytes never carries any that way again, nor a close.
 * - `{ delayMs, late }`: holds each chunk that long. With `late`, it goes on even if the client has left.
 * - `{ bytesPerSecond }`: each connection carries that much each way, steadily.
 * - `{ trickle: true }`: one byte at a time.
 * - `{ reply, forward }`: answers requests itself; with `forward`, after the server has acted on them.
 *
 * `hits` counts the chunks that a fault has touched.
 */
export async function startBadNetwork(targetPort) {
  const links = new Set();
  const network = {
    fault: {},
    hits: 0,
    resetAll: () => links.forEach((link) => link.reset()),
    /** Ends what the server still takes for live connections, though their clients have left. */
    resetAbandoned: () => links.forEach((link) => link.isAbandoned() && link.reset()),
  };

  function relay(client) {
    const server = connect({ port: targetPort, host: "127.0.0.1", noDelay: true, allowHalfOpen: true });
    const swallowed = new Set();
    let expiry, substitute;
    const reset = () => {
      clearTimeout(expiry);
      links.delete(link);
      for (const socket of [client, server]) {
        if (socket.connecting || socket.writableEnded) socket.destroy();
        else if (!socket.destroyed) socket.resetAndDestroy();
      }
    };
    const link = { reset, isAbandoned: () => client.destroyed || client.readableEnded };
    links.add(link);
    const answer = (reply) => {
      swallowed.add("up").add("down");
      client.end(reply, reset);
    };

    async function carry(chunk, to, direction, fault, arrivedAt) {
      if (fault.swallow?.includes(direction)) {
        network.hits++;
        for (const each of fault.swallow) swallowed.add(each);
        if (fault.swallow.length === 1) expiry ??= setTimeout(reset, ONE_WAY_LIFE_MS);
      } else if (swallowed.size > 0 && direction === "up" && isRequest(chunk)) reset();
      if (swallowed.has(direction) || !links.has(link)) return;

      if (substitute && direction === "down") return answer(substitute);
      if (fault.reply && direction === "up" && isRequest(chunk)) {
        network.hits++;
        if (!fault.forward) return answer(fault.reply);
        substitute = fault.reply;
      } else if (fault.direction === direction) {
        fault.carried = (fault.carried ?? 0) + chunk.length;
        const excess = fault.carried - fault.resetAfter;
        if (excess > 0) {
          network.hits++;
          fault.carried = 0;
          await new Promise((resolve) => to.write(chunk.subarray(0, chunk.length - excess), resolve));
          await nextTurn();
          return reset();
        }
      } else if (fault.delayMs) {
        network.hits++;
        await pause(Math.max(0, arrivedAt + fault.delayMs - performance.now()));
        if (!fault.late && link.isAbandoned()) return reset();
      } else if (fault.bytesPerSecond) {
        network.hits++;
        const pieceBytes = Math.floor((fault.bytesPerSecond * SLOW_STEP_MS) / 1000);
        for (; chunk.length > pieceBytes && links.has(link); chunk = chunk.subarray(pieceBytes)) {
          to.write(chunk.subarray(0, pieceBytes));
          await pause(SLOW_STEP_MS);
        }
      } else if (fault.trickle) {
        network.hits++;
        for (; chunk.length > 1 && network.fault === fault; chunk = chunk.subarray(1)) {
          to.write(chunk.subarray(0, 1));
          await nextTurn();
        }
      }
      to.write(chunk);
    }

    for (const [from, to, direction] of [
      [client, server, "up"],
      [server, client, "down"],
    ]) {
      let queue = Promise.resolve();
      const unlessSwallowed = (action) => () => {
        queue = queue.then(() => swallowed.has(direction) || action());
      };
      from.on("data", (chunk) => {
        const [fault, now] = [network.fault, performance.now()];
        queue = queue.then(() => carry(chunk, to, direction, fault, now));
      });
      from.on(
        "end",
        unlessSwallowed(() => void to.end(reset)),
      );
      from.on("error", unlessSwallowed(reset));
    }
  }

  const { port } = await listen(createServer({ noDelay: true, allowHalfOpen: true }, relay));
  return Object.assign(network, { via: (url) => url.replace(/:\d+/, `:${port}`) });
}
