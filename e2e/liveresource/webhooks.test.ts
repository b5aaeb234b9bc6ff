import { createServer } from "node:http";
import { subscribeWebhook, toNodeListener, WebhookReceiver } from "@tidewire/liveresource-client/webhooks";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../support/listen.js";
import { startServer } from "./set-up.js";

async function receive(url, options?) {
  const receiver = new WebhookReceiver(url, options);
  onTestFinished(() => receiver.close());
  const listener = toNodeListener(receiver);
  const lose = { next: false };
  const { origin } = await listen(
    createServer((request, response) => {
      if (!lose.next) return listener(request, response);
      lose.next = false;
      response.writeHead(502).end();
    }),
  );
  const subscription = await subscribeWebhook(url, `${origin}/hook?key=a b`);
  await receiver.connect();
  return { receiver, subscription, lose, origin };
}

test("an object is followed until it is deleted", async () => {
  const { base, write } = await startServer();
  await write("/a", 1);
  const { receiver, subscription } = await receive(`${base}/a`);
  await write("/a", 2);
  await expect.poll(() => receiver.value).toBe(2);
  await write("/a");
  await expect.poll(() => receiver.state).toBe("closed");
  await subscription.unsubscribe();
  expect((await fetch(subscription.url, { method: "DELETE" })).status).toBe(404);
});

test.each([false, true])(
  "with trustCallbacks %s, a collection's missed callback is repaired",
  async (trustCallbacks) => {
    const { base, write } = await startServer();
    const { receiver, lose } = await receive(`${base}/c/`, { trustCallbacks });
    const resync = vi.fn();
    receiver.on("resync", resync);
    lose.next = true;
    await write("/c/a", {});
    await expect.poll(() => lose.next).toBe(false);
    await write("/c/b", {});
    await expect.poll(() => [...receiver.items.keys()]).toEqual(["a", "b"]);
    await write("/c/a");
    await expect.poll(() => [...receiver.items.keys()]).toEqual(["b"]);
    expect(resync).toHaveBeenCalled();
  },
);

test("the node:http adapter passes refusals on", async () => {
  const { base } = await startServer();
  const { origin } = await receive(`${base}/c/`);
  const reply = await fetch(origin);
  expect([reply.status, reply.headers.get("allow"), await reply.text()]).toEqual([
    405,
    "POST",
    "A callback is a POST\n",
  ]);
});
