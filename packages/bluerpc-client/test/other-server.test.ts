import { BlueRpcClient, objectStream } from "@tidewire/bluerpc-client";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fakeWebSockets, useFakeTimers } from "../../transport/test/support/fake-socket.js";
import { collect, decode, encode, errorRef, streamIdOf, streamRef } from "./support/frames.js";
import { outcome, settle } from "./support/scripted-server.js";

const ROWS = ["a", [1, 2], null, "a longer row than most credits allow"];
const OCTETS = [...Array(40).keys()];

/**
 * A server that shares no code or habit with ours. It answers in any order, twice, and before it has read an
 * upload; adds elements and unknown messages; grants odd, negative and Nil credit; and cuts octets anywhere.
 */
function otherServer(choose) {
  const [ran, stored] = [[], new Map()];
  let link;
  const say = (...message) => link.down.push(encode(choose(2) ? message : [...message, { later: 1 }]));
  const grant = (id) => say(9, id, [null, 1, 7, 0, -2, 50][choose(6)]);

  function run(id, method, { tag, rows }) {
    ran.push(tag);
    if (rows) {
      link.uploads.set(streamIdOf(rows), { tag, rows: [] });
      grant(streamIdOf(rows));
    }
    if (id) link.open.push({ id, method, tag });
  }

  function read(frame) {
    const [type, id, third, fourth] = decode(frame);
    if (type === 0) run(id, third, fourth ?? {});
    if (type === 1) run(0, id, third);
    if (type === 5) link.uploads.get(id).rows.push(decode(third));
    if (type === 6) stored.set(link.uploads.get(id).tag, link.uploads.get(id).rows);
    if (type === 6) link.uploads.delete(id);
    if (type === 9 && link.downloads.has(id)) link.downloads.get(id).credit += third;
  }

  const { WebSocket } = fakeWebSockets((socket) => {
    link = { socket, down: [], open: [], uploads: new Map(), downloads: new Map() };
    socket.accept();
  });
  const actions = {
    up: (count = 1 + choose(4)) => link?.socket.sent.splice(0, count).forEach(read),
    down: (count = 1 + choose(4)) =>
      link?.down.splice(0, count).forEach((frame) => link.socket.receive(frame)),
    answer() {
      if (!link?.open.length) return;
      const [{ id, method, tag }] = link.open.splice(choose(link.open.length), 1);
      if (tag === undefined) return say(3, id, errorRef({ message: "Unknown method" }));
      if (method === "download") link.downloads.set(id, { credit: 0, left: [...OCTETS] });
      say(2, id, method === "download" ? streamRef(id, true) : tag);
      if (choose(2)) say(choose(2) ? 2 : 42, id, "to be ignored");
    },
    stream() {
      for (const id of link?.uploads.keys() ?? []) grant(id);
      for (const [id, download] of link?.downloads ?? []) {
        if (download.credit <= 0) continue;
        const slice = Uint8Array.from(download.left.splice(0, choose(20)));
        download.credit -= slice.length;
        say(5, id, slice);
        if (download.left.length === 0 && link.downloads.delete(id)) say(6, id);
      }
    },
    cut() {
      const socket = link?.socket;
      link = undefined;
      socket?.drop([1006, 1001][choose(2)]);
    },
  };
  return { WebSocket, actions, ran, stored };
}

test("with a server unlike ours, nothing is wrong, run twice unasked, or lost without notice", async () => {
  useFakeTimers();
  const kinds = ["call", "safe", "notify", "upload", "notifyUpload", "download"];
  const step = fc.constantFrom(
    ...kinds,
    ..."up up up down down down answer answer stream stream cut".split(" "),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(step, { maxLength: 60, size: "max" }),
      fc.infiniteStream(fc.nat()),
      fc.boolean(),
      async (steps, choices, withCuts) => {
        const { WebSocket, actions, ran, stored } = otherServer((count) => choices.next().value % count);
        const rpc = new BlueRpcClient("ws://127.0.0.1", {
          WebSocket,
          backoff: { maxMs: 1 },
          streamWindowBytes: 16,
        });
        const told = { notifications: 0, streams: 0, errors: 0 };
        rpc.on("error", () => told.errors++);
        rpc.on("gap", (gap) => ((told.notifications += gap.notifications), (told.streams += gap.streams)));
        const start = {
          call: (tag) => rpc.call("echo", { tag }),
          safe: (tag) => rpc.call("echo", { tag }, { idempotent: true }),
          notify: (tag) => rpc.notify("log", { tag }),
          upload: (tag) => rpc.call("store", { tag, rows: objectStream(ROWS) }),
          notifyUpload: (tag) => rpc.notify("store", { tag, rows: objectStream(ROWS) }),
          download: async (tag) => [...Buffer.concat(await collect(await rpc.call("download", { tag })))],
        };
        const operations = [];
        async function runUntil(isDone) {
          for (let round = 0; round < 500 && !isDone(); round++) {
            actions.up(Infinity);
            actions.answer();
            actions.stream();
            actions.down(Infinity);
            await settle(1);
          }
        }
        for (const name of steps) {
          if (name in start) {
            const operation = { kind: name, tag: operations.length };
            operations.push(operation);
            void outcome(start[name](operation.tag)).then((result) => (operation.result = result));
          } else if (withCuts || name !== "cut") actions[name]();
          await settle(1);
        }
        // Closing must see to the notifications and the uploads' tails.
        await runUntil(() => operations.every((each) => each.kind.startsWith("notify") || "result" in each));
        let isClosed = false;
        void rpc.close().then(() => (isClosed = true));
        await runUntil(() => isClosed);

        const lost = { notifications: 0, streams: 0 };
        for (const { kind, tag, result } of operations) {
          const runs = ran.filter((each) => each === tag).length;
          expect(runs).toBeLessThanOrEqual(kind === "safe" ? 4 : 1);
          if (withCuts && result?.code === "outcome-unknown") continue;
          expect(result).toEqual(kind.startsWith("notify") ? undefined : kind === "download" ? OCTETS : tag);
          if (runs === 0) lost.notifications++;
          if (stored.has(tag)) expect(stored.get(tag)).toEqual(ROWS);
          else if (/upload/i.test(kind)) lost.streams++;
        }
        expect([isClosed, told.errors]).toEqual([true, 0]);
        expect(lost.notifications).toBeLessThanOrEqual(told.notifications);
        expect(lost.streams).toBeLessThanOrEqual(told.streams);
        if (!withCuts) expect(told).toEqual({ notifications: 0, streams: 0, errors: 0 });
      },
    ),
    { seed: 13, numRuns: 150 },
  );
});
