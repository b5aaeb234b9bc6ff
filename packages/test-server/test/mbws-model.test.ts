import { MbwsClient } from "@tidewire/mbws-client";
import { MemoryBroker as Broker, MbwsPeer as Peer } from "@tidewire/server/internal";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { fakeWebSockets, useFakeTimers } from "../../transport/test/support/fake-socket.js";
import { checkBrokerOptions } from "../src/modules.js";

/** The real client and the real broker, joined by a network on which a frame moves only when told to. */
function simulate({ window, buffer, queue }, tally) {
  const broker = new Broker(
    checkBrokerOptions({ window: { maxCount: window }, queue: { maxCount: queue }, recoveryMs: Infinity }),
  );
  const links = [];
  const { WebSocket } = fakeWebSockets((socket) => {
    const link = { socket, up: [], down: [], greeted: false };
    const wire = {
      send: (data) => link.down.push(() => ((link.greeted = true), socket.receive(data))),
      ping: () => link.down.push(() => link.up.push(() => link.peer.resume())),
      isCongested: () => false,
      listen() {},
      setPaused() {},
      terminate() {},
      close: (_code, reason) => faults.push(reason),
    };
    const admitAll = { check: (_frame, _bytes, act) => act() };
    link.peer = new Peer(broker, wire, { recoverable: true, addresses: ["down"] }, admitAll);
    socket.send = (data) => link.up.push(() => link.peer.message(data, Buffer.byteLength(data)));
    links.push(link);
    socket.accept();
  });
  const client = new MbwsClient("ws://127.0.0.1", {
    WebSocket,
    backoff: { maxMs: 1 },
    ackDelayMs: 1,
    window: { maxCount: window },
    buffer: { maxCount: buffer },
  });
  const [faults, atClient, atBroker, handling] = [[], [], [], []];
  const counts = { sent: 0, acknowledged: 0, published: 0 };
  const bodyOf = (number) => (number % 2 ? `${number}` : Buffer.from(`${number}`));
  const numberIn = ({ body }) => Number(Buffer.from(body).toString());
  client.on("gap", (gap) => faults.push(gap)).on("error", (error) => faults.push(error));
  client.subscribe((message) => {
    atClient.push(numberIn(message));
    return new Promise((resolve) => handling.push(resolve));
  });

  const actions = {
    send() {
      const sending = client.send({ to: "up", body: bodyOf(counts.sent++) });
      sending.then(
        () => counts.acknowledged++,
        (error) => faults.push(error),
      );
    },
    publish() {
      const frame = { addresses: ["down"], contentType: "", properties: [], body: bodyOf(counts.published) };
      const full = broker.queues.add(frame, 1);
      if (!full) counts.published++;
    },
    up: () => links.at(-1)?.up.shift()?.(),
    down: () => links.at(-1)?.down.shift()?.(),
    handle: () => handling.shift()?.(),
    consume() {
      let room = 1;
      broker.queues.consume("up", { offer: ({ frame }) => room-- > 0 && atBroker.push(numberIn(frame)) > 0 });
    },
    /** Only the client notices. */
    cut() {
      const link = links.at(-1);
      if (!link || link.socket.closedWith) return;
      tally[link.greeted ? "whileOpen" : "whileRecovering"]++;
      link.socket.drop();
    },
    /** A frame from the socket before turns up late. */
    straggle() {
      const link = links.at(-2);
      if (link?.greeted) link.up.shift()?.();
    },
    /** The broker learns that older sockets are dead. */
    notice: () => links.slice(0, -1).forEach(({ peer }) => peer.closed(1006)),
  };
  const stop = () => {
    actions.cut();
    broker.close();
    return client.close();
  };
  return { actions, counts, faults, atClient, atBroker, stop };
}

test("wherever the link is cut, every message arrives once and in order, both ways", async () => {
  useFakeTimers();
  const tally = { whileOpen: 0, whileRecovering: 0 };
  const weights = {
    send: 3,
    publish: 3,
    up: 6,
    down: 6,
    handle: 2,
    consume: 2,
    cut: 1,
    straggle: 1,
    notice: 1,
  };
  const step = fc.oneof(
    ...Object.entries(weights).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight })),
  );
  const limit = fc.integer({ min: 1, max: 6 });
  const upTo = (count) => [...Array(count).keys()];

  await fc.assert(
    fc.asyncProperty(
      fc.record({ window: limit, buffer: limit, queue: limit }),
      fc.array(step, { maxLength: 250, size: "max" }),
      async (limits, steps) => {
        const { actions, counts, faults, atClient, atBroker, stop } = simulate(limits, tally);
        const run = async (...names) => {
          for (const name of names) actions[name]();
          await vi.advanceTimersByTimeAsync(1);
        };
        const unfinished = () =>
          Math.min(counts.acknowledged, atBroker.length) < counts.sent || atClient.length < counts.published;
        for (const name of steps) await run(name);
        // A few rounds go on past the end, in which a repeat would show.
        for (let round = 0, spare = 5; round < 1000 && (unfinished() || spare-- > 0); round++) {
          await run("up", "down", "handle", "consume");
        }
        await stop();
        expect(faults).toEqual([]);
        expect(atClient).toEqual(upTo(counts.published));
        expect(atBroker).toEqual(upTo(counts.sent));
        expect(counts.acknowledged).toBe(counts.sent);
      },
    ),
    { seed: 4, numRuns: 300 },
  );
  expect(Math.min(tally.whileOpen, tally.whileRecovering)).toBeGreaterThan(200);
});
