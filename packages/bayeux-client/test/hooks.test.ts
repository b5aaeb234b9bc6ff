import { binary } from "@tidewire/bayeux-client";
import { expect, test } from "vitest";
import { advance, HOLD, ok, scripted } from "./support/scripted-server.js";

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

test("time in an incoming hook is not the event stream's silence, but time after it is", async () => {
  const streams = [];
  let isAlive = true;
  class EventSource {
    constructor() {
      streams.push(this);
      queueMicrotask(() => this.onopen());
    }
    close() {}
  }
  const send = (...messages) => streams.at(-1).onmessage({ data: JSON.stringify(messages) });
  const incoming = async ({ channel }) => void (channel === "/a" && (await pause(1000)));
  const { client, listen, release, gaps } = scripted(
    { transports: ["eventsource"], EventSource, connectTimeoutMs: 2000, extensions: [{ incoming }] },
    {
      "/meta/handshake": (message) => ok(message, { clientId: "c", advice: { timeout: 2000 } }),
      "/meta/connect"(message) {
        if (message.advice) return ok(message);
        if (isAlive) send();
        setTimeout(() => release(ok), 2000);
        return HOLD;
      },
    },
  );
  const states = [];
  const received = await listen("/a");
  client.on("state", (state, cause) => states.push(cause?.code ?? state));
  send(...Array.from({ length: 10 }, (_, data) => ({ channel: "/a", data })));
  await advance(14_000);
  expect([received.length, states, gaps]).toEqual([10, [], []]);
  isAlive = false;
  await advance(7000);
  expect(states[0]).toBe("timeout");
});

const wrapping = {
  incoming: (message) => ("data" in message ? { ...message, data: [message.data] } : message),
};

test.each([
  ["binary", binary, new Uint8Array([1, 2])],
  ["a hook that replaces messages", () => wrapping, "text"],
])("with %s, an echo in an acknowledgement is no second event", async (_, extension, data) => {
  const echo = (message) => [
    { ...message, successful: true },
    { channel: "/a", data: message.data, ext: message.ext },
  ];
  const { client, listen } = scripted({ extensions: [extension()] }, { "/a": echo });
  const received = await listen("/a");
  await client.publish("/a", data);
  expect(received).toHaveLength(1);
});
