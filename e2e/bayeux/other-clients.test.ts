import { binary } from "@tidewire/bayeux-client";
import { AckExtension, BinaryExtension, CometD, TimeSyncExtension } from "cometd";
import { adapt } from "cometd-nodejs-client";
import faye from "faye";
import { expect, onTestFinished, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { newClient } from "./support.js";

adapt();

test.each(["websocket", "long-polling"])(
  "the faye client over %s, also after being forgotten",
  async (transport) => {
    const server = await startServer();
    const ours = newClient(server.urls.bayeux);
    const theirs = new faye.Client(server.urls.bayeux, { retry: 0.05 });
    onTestFinished(() => void theirs.disconnect());
    if (transport !== "websocket") for (const name of ["websocket", "eventsource"]) theirs.disable(name);
    const connectionTypes = [];
    let subscribes = 0;
    theirs.addExtension({
      outgoing: (message, next) => next((connectionTypes.push(message.connectionType), message)),
      incoming: (message, next) => next(((subscribes += message.channel === "/meta/subscribe"), message)),
    });
    const heardByThem = [];
    await theirs.subscribe("/a/*", (data) => heardByThem.push(data));
    const heardByUs = await ours.listenTo("/a/b");
    await theirs.publish("/a/b", "from faye");
    await ours.client.publish("/a/b", "from us");
    await expect.poll(() => [heardByThem, heardByUs]).toEqual(Array(2).fill(["from faye", "from us"]));
    await expect.poll(() => connectionTypes).toContain(transport);

    server.faults.forget();
    await expect.poll(() => subscribes, { timeout: 30_000 }).toBe(2);
    await ours.client.publish("/a/b", "again");
    await expect.poll(() => heardByThem.at(-1)).toBe("again");
  },
);

test.each(["websocket", "long-polling"])(
  "the cometd client over %s, with its ack, timesync and binary",
  async (transport) => {
    const { urls } = await startServer();
    const ours = newClient(urls.bayeux, { extensions: [binary()] });
    const theirs = new CometD();
    const ask = (method, ...args) => new Promise((resolve) => theirs[method](...args, resolve));
    theirs.registerExtension("ack", new AckExtension());
    theirs.registerExtension("timesync", new TimeSyncExtension());
    theirs.registerExtension("binary", new BinaryExtension());
    if (transport !== "websocket") theirs.unregisterTransport("websocket");
    theirs.configure({ url: urls.bayeux });
    expect(await ask("handshake")).toMatchObject({
      successful: true,
      ext: { ack: true, timesync: { ts: expect.any(Number) } },
    });

    const heardByThem = [];
    await ask("subscribe", "/a", ({ data }) => heardByThem.push([...new Uint8Array(data.data)]));
    const heardByUs = await ours.listenTo("/a");
    await ask("publishBinary", "/a", Uint8Array.of(1, 2, 3, 4, 255).buffer, true, {});
    await ours.client.publish("/a", Uint8Array.of(254, 255));
    await expect
      .poll(() => [heardByThem, heardByUs.map(({ data }) => [...data])])
      .toEqual(
        Array(2).fill([
          [1, 2, 3, 4, 255],
          [254, 255],
        ]),
      );
    expect(theirs.getTransport().type).toBe(transport);
    expect((await ask("disconnect")).successful).toBe(true);
  },
);
