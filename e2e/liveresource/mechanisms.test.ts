import { LiveResource } from "@tidewire/liveresource-client";
import { describe, expect, onTestFinished, test } from "vitest";
import { useChromium } from "../support/browser.js";
import { backoff, MECHANISMS, RELATIONS, startServer } from "./set-up.js";

const { openPage } = useChromium();

/** Runs in Node or in the page, so it may use nothing from around it. */
function watch([url, options], Resource = globalThis.LiveResource) {
  const resource = url ? new Resource(url, options) : new Resource(options);
  const events = [];
  for (const name of ["error", "gap", "value", "removed", "child-added", "child-changed", "child-removed"])
    resource.on(name, (...args) => events.push([name, ...args]));
  const read = () => ({
    events,
    state: resource.state,
    mechanism: resource.mechanism,
    ids: [...resource.items.keys()],
  });
  return resource.connect().then(() => ({ resource, read }));
}

const platforms = {
  async Node(...args) {
    const { resource, read } = await watch(args, LiveResource);
    onTestFinished(() => resource.close());
    return async () => read();
  },
  async "Chromium, cross-origin"(...args) {
    const handle = await (await openPage(["liveresource-client"])).evaluateHandle(watch, args);
    return () => handle.evaluate(({ read }) => read());
  },
};

describe.each(Object.keys(platforms))("in %s", (platform) => {
  const follow = platforms[platform];

  describe.each(MECHANISMS)("over %s", (mechanism) => {
    test("an object changes, outlasts a dropped connection, and is removed", async () => {
      const { server, base, write } = await startServer({ advertise: RELATIONS[mechanism] });
      await write("/users/é 1", { n: 1 });
      const read = await follow(`${base}/users/é 1`, { backoff });
      const events = [["value", { n: 1 }]];
      expect(await read()).toMatchObject({ mechanism, events });
      for (const value of [{ text: "😀\n" }, null, [3]]) {
        if (Array.isArray(value)) server.faults.drop();
        await write("/users/é 1", value);
        events.push(["value", value]);
        await expect.poll(read).toMatchObject({ events, mechanism });
      }
      await write("/users/é 1");
      await expect.poll(read).toMatchObject({ events: [...events, ["removed"]], state: "closed" });
    });

    test("a collection changes, outlasts a dropped connection, and starts over after a restart", async () => {
      const { server, base, write } = await startServer({ advertise: RELATIONS[mechanism] });
      await write("/c/a", { n: 1 });
      const read = await follow(`${base}/c/?max=2`, { backoff });
      const events = [["child-added", { id: "a", n: 1 }]];
      const sees = (...more) => (
        events.push(...more),
        expect.poll(read).toMatchObject({ events, mechanism })
      );
      await write("/c/b", {});
      await sees(["child-added", { id: "b" }]);
      await write("/c/a", { n: 2 });
      await sees(["child-changed", { id: "a", n: 2 }]);
      server.faults.drop();
      await write("/c/b");
      await sees(["child-removed", "b"]);
      server.faults.forget();
      await write("/c/d", {});
      await sees(["gap", { reason: "checkpoint-expired" }], ["child-added", { id: "d" }]);
      expect((await read()).ids).toEqual(["a", "d"]);
    });

    test("a collection is followed from an updates link, in pages", async () => {
      const { base, write } = await startServer({ advertise: RELATIONS[mechanism] });
      await write("/c/before", {});
      const [, link] = /<(.*?)>/.exec(
        (await fetch(`${base}/c/?max=2`, { method: "HEAD" })).headers.get("link"),
      );
      for (const id of "abcde") await write(`/c/${id}`, {});
      const read = await follow(undefined, { updates: new URL(link, base).href });
      expect(await read()).toMatchObject({ mechanism, ids: [..."abcde"] });
      await write("/c/f", {});
      await expect.poll(read).toMatchObject({ ids: [..."abcdef"] });
    });
  });

  test("it takes the best on offer, and steps down without missing a change", async () => {
    const { server, base, write } = await startServer();
    const read = await follow(`${base}/c/`, { backoff });
    expect((await read()).mechanism).toBe("multiplex-ws");
    for (const [transport, mechanism] of [
      ["websocket", "multiplex-stream"],
      ["eventsource", "multiplex-wait"],
    ]) {
      server.faults.refuse(502, { transport });
      server.faults.drop({ transport });
      await write(`/c/${transport}`, {});
      await expect.poll(read).toMatchObject({ mechanism });
    }
    await expect.poll(read).toMatchObject({
      events: [
        ["child-added", { id: "websocket" }],
        ["child-added", { id: "eventsource" }],
      ],
    });
  });
});
