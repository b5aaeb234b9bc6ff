import { MbwsClient } from "@tidewire/mbws-client";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fakeWebSockets, useFakeTimers } from "../../transport/test/support/fake-socket.js";
import { tick } from "./support/scripted.js";

/** Writes numbers and ASCII strings by the draft's grammar, in either form, with padded numbers. */
function write(binary, type, fields, body = "") {
  const number = (n) => (binary ? String.fromCharCode((n & 0x7f) | 0x80, n >> 7) : `0${n} `);
  const rest = fields.map((field) =>
    typeof field === "number" ? number(field) : number(field.length) + field,
  );
  const text = rest.join("") + body;
  return binary ? [type, ...Buffer.from(text, "latin1")] : `${type} ${text}`;
}

/**
 * A broker that shares no code or habit with ours. It has no window, acknowledges late, in part and again, mixes
 * the two forms, and takes a normal close as acknowledging everything.
 */
function otherBroker(choose) {
  const [published, taken] = [[], []];
  let acknowledged = 0;
  let link;
  const say = (type, fields, body) => link.down.push(write(choose(2), type, fields, body));
  const push = (n) => say(3, [...(choose(2) ? [1, "q"] : [0]), "", 0], `${n}`);

  function read(frame) {
    const text = Buffer.from(frame).toString();
    const numbers = text.replace("1 1 c", "").split(" ").map(Number);
    if (text[0] === "1") {
      const [, lastReceived, lowest, highest] = text === "1 0 0 " ? [0, 0, 1, 0] : numbers;
      expect(lastReceived).toBeGreaterThanOrEqual(acknowledged);
      expect(lowest - 1 <= taken.length && taken.length <= highest).toBe(true);
      acknowledged = lastReceived;
      say(1, text === "1 0 0 " ? ["c", 0] : ["c", 1, taken.length]);
      link.greeted = true;
      published.slice(acknowledged).forEach(push);
    } else if (text[0] === "2") acknowledged = Math.max(acknowledged, numbers[1]);
    else taken.push(Number(text.split("#")[1]));
  }

  const { WebSocket } = fakeWebSockets((socket) => {
    link = { socket, down: [], greeted: false };
    socket.accept();
  });
  const isUp = () => link && !link.socket.closedWith;
  const actions = {
    publish() {
      published.push(published.length);
      if (link?.greeted) push(published.at(-1));
    },
    up: (count = 1 + choose(4)) => link?.socket.sent.splice(0, count).forEach(read),
    down: (count = 1 + choose(4)) =>
      link?.down.splice(0, count).forEach((frame) => isUp() && link.socket.receive(frame)),
    acknowledge: (lag = choose(3)) => link?.greeted && say(2, [Math.max(taken.length - lag, 0)]),
    cut() {
      if (!isUp()) return;
      const { socket } = link;
      link = undefined;
      socket.drop([1006, 1012][choose(2)]);
    },
  };
  return { WebSocket, actions, published, taken, acknowledged: () => acknowledged };
}

test("with a broker unlike ours, all arrives once and in order, and closing tells the truth", async () => {
  useFakeTimers();
  const step = fc.constantFrom(
    ..."send send publish publish up up up down down down acknowledge handle handle cut".split(" "),
  );
  const limit = fc.integer({ min: 1, max: 5 });
  const endings = { clean: 0, discarded: 0 };
  await fc.assert(
    fc.asyncProperty(
      fc.array(step, { maxLength: 80, size: "max" }),
      fc.infiniteStream(fc.nat()),
      fc.record({ window: limit, buffer: limit, drainFirst: fc.boolean() }),
      async (steps, choices, { window, buffer, drainFirst }) => {
        const broker = otherBroker((count) => choices.next().value % count);
        const client = new MbwsClient("ws://127.0.0.1", {
          WebSocket: broker.WebSocket,
          backoff: { maxMs: 1 },
          ackDelayMs: 3,
          window: { maxCount: window },
          buffer: { maxCount: buffer },
        });
        const [notices, handled, inHand, sends] = [[], [], [], []];
        client.on("gap", ({ reason }) => notices.push(reason)).on("error", (error) => notices.push(error));
        client.subscribe(async ({ body }) => {
          await new Promise((resolve) => inHand.push(resolve));
          handled.push(Number(Buffer.from(body).toString()));
        });
        const actions = {
          ...broker.actions,
          send() {
            const [n, body] = [sends.length, `#${sends.length}`];
            const sending = client.send({ to: "q", body: n % 2 ? body : Buffer.from(body) });
            sends.push(sending.then(() => broker.taken.includes(n), String));
          },
          handle: () => inHand.shift()?.(),
        };
        async function runUntil(isDone) {
          for (let round = 0; round < 500 && !isDone(); round++) {
            actions.up(Infinity);
            actions.acknowledge(0);
            actions.down(Infinity);
            actions.handle();
            await tick(1);
          }
        }
        for (const name of steps) {
          actions[name]();
          await tick(1);
        }
        if (drainFirst) await runUntil(() => broker.acknowledged() === broker.published.length);
        let isClosed = false;
        void client.close().then(() => (isClosed = true));
        await runUntil(() => isClosed);

        expect([isClosed, await Promise.all(sends)]).toEqual([true, sends.map(() => true)]);
        expect(broker.taken).toEqual([...sends.keys()]);
        expect(handled).toEqual(drainFirst ? broker.published : broker.published.slice(0, handled.length));
        expect(broker.acknowledged()).toBeLessThanOrEqual(handled.length);
        const allHandled = handled.length === broker.published.length;
        expect(allHandled ? [[]] : [[], ["discarded"]]).toContainEqual(notices);
        endings[notices[0] ?? "clean"]++;
      },
    ),
    { seed: 13, numRuns: 150 },
  );
  expect(Math.min(endings.clean, endings.discarded)).toBeGreaterThan(20);
});
