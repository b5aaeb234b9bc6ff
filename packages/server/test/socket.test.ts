import { expect, onTestFinished, test, vi } from "vitest";
import { Socket } from "../src/io/socket.js";

const MIB = 1024 * 1024;

/** A socket whose adapter takes notes, and cannot stop reading. */
function setUp(options) {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const notes = [];
  const socket = new (class extends Socket {
    isOpen = true;
    backlog = 0;
    write = (data) => (this.backlog += data.length);
    writePing = () => undefined;
    writePong = () => notes.push("pong");
    writeClose = (code) => ((this.isOpen = false), notes.push(`sent ${code}`));
    terminate = () => ((this.isOpen = false), this.ended(1006));
  })({ maxMessageBytes: MIB, heartbeatMs: 1000, silenceTimeoutMs: 3000, ...options });
  socket.listen({
    message: (data) => notes.push(data.slice(0, 5)),
    closed: (code) => notes.push(`closed ${code}`),
  });
  const receive = (text) => socket.received(text, text.length);
  const flush = (backlog) => ((socket.backlog = backlog), socket.flushed());
  return { socket, notes, receive, flush };
}

test("a pause holds messages and pings in their order, until its last reason has gone", async () => {
  const { socket, notes, receive } = setUp();
  socket.setPaused("a", true);
  socket.setPaused("b", true);
  receive("1");
  socket.received(new Uint8Array());
  socket.setPaused("a", false);
  await vi.advanceTimersByTimeAsync(0);
  expect(notes).toEqual([]);
  socket.setPaused("b", false);
  receive("2");
  await vi.advanceTimersByTimeAsync(0);
  expect(notes).toEqual(["1", "pong", "2"]);
});

test("what was held still counts when the client leaves, but not when we close", () => {
  const outcomes = [(socket) => socket.ended(1000), (socket) => socket.close(1008, "")].map((end) => {
    const { socket, notes, receive } = setUp();
    socket.setPaused("a", true);
    receive("1");
    end(socket);
    socket.ended(1006);
    return notes;
  });
  expect([...outcomes, vi.getTimerCount()]).toEqual([["1", "closed 1000"], ["sent 1008", "closed 1008"], 0]);
});

test("a runtime that cannot pause is closed once 4 MiB and one message are held", () => {
  const { socket, notes, receive } = setUp();
  socket.setPaused("a", true);
  for (let count = 0; count < 5; count++) receive("x".repeat(MIB - 32));
  expect(notes).toEqual([]);
  receive("");
  expect(notes).toEqual(["sent 1013", "closed 1013"]);
});

test("a message past the route's limit closes with 1009", () => {
  const { notes, receive } = setUp({ maxMessageBytes: 3 });
  for (const text of ["123", "1234", "1"]) receive(text);
  expect(notes).toEqual(["123", "sent 1009", "closed 1009"]);
});

test("a client that leaves too much unread is not read from, until it is down to half", async () => {
  const { socket, notes, receive, flush } = setUp({ maxUnreadBytes: 10 });
  socket.send("x".repeat(10));
  receive("1");
  socket.send("x");
  receive("2");
  flush(6);
  await vi.advanceTimersByTimeAsync(0);
  expect(notes).toEqual(["1"]);
  flush(5);
  await vi.advanceTimersByTimeAsync(0);
  expect(notes).toEqual(["1", "2"]);
});

test.each([
  ["is silent", () => undefined, 4],
  ["sends a part of a message", (socket) => setTimeout(() => socket.receivedBytes(1), 2500), 6],
  ["may be downloading", (socket) => socket.send("x".repeat(5.5 * 32 * 1024)), 8],
  [
    "we do not read for a while",
    (socket) => (socket.setPaused("a", true), setTimeout(() => socket.setPaused("a", false), 9500)),
    13,
  ],
  ["we do not read because it does not", (socket) => socket.send("x".repeat(MIB / 64 + 1)), 4],
])("a client that %s is cut in its time", async (_, begin, seconds) => {
  const { socket, notes } = setUp({ maxUnreadBytes: MIB / 64 });
  begin(socket);
  await vi.advanceTimersByTimeAsync(seconds * 1000 - 1);
  expect(notes).toEqual([]);
  await vi.advanceTimersByTimeAsync(1);
  expect(notes).toEqual(["closed 1006"]);
});
