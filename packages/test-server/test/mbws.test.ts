import { on, once } from "node:events";
import { MbwsClient } from "@tidewire/mbws-client";
import { startTestServer } from "@tidewire/test-server";
import { describe, expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";

const frameOf = (body, address = "q") => `3 1 ${address.length} ${address}0 0 ${body}`;

/** A broker, and clients for it that write each frame out by the grammar. */
async function startBroker(mbws = {}, options = {}) {
  const server = await startTestServer({ mbws: { heartbeatMs: 600_000, ...mbws }, ...options });
  onTestFinished(() => server.close());

  async function dial(query = "", { protocol = "MBWS.huawei.com", ...socketOptions } = {}) {
    const socket = new WebSocket(server.urls.mbws + query, protocol, socketOptions);
    const incoming = on(socket, "message");
    const closed = new Promise((resolve) => socket.on("close", (code, why) => resolve([code, `${why}`])));
    await once(socket, "open");
    async function next() {
      const [data, binary] = (await incoming.next()).value;
      return binary ? [...data] : data.toString();
    }
    return {
      socket,
      closed,
      next,
      send: (...frames) => frames.forEach((frame) => socket.send(frame)),
      take: (count) => Promise.all(Array.from({ length: count }, next)),
      async acknowledged(sequence) {
        while ((await next()) !== `2 ${sequence} `);
      },
      /** Resolves once the broker has read all that was sent before. */
      async flush() {
        socket.ping();
        await once(socket, "pong");
      },
    };
  }

  async function connect(query, socketOptions) {
    const client = await dial(query, socketOptions);
    const pinged = once(client.socket, "ping");
    client.send("1 0 0 ");
    const [, name] = /^1 45 (urn:tidewire:[0-9a-f]{32})0 $/.exec(await client.next());
    await pinged;
    await client.flush();
    return { ...client, name };
  }

  async function reconnect(name, numbers, socketOptions) {
    const client = await dial("?consume=q", socketOptions);
    client.send(`1 45 ${name}3 ${numbers} `);
    const reply = await client.next();
    return { ...client, reply, recovered: reply.includes(name) };
  }

  async function publish(...frames) {
    const client = await connect();
    client.send(...frames);
    await client.acknowledged(frames.length);
  }
  return { server, dial, connect, reconnect, publish };
}

const frames = (bodies) => [...bodies].map((body) => frameOf(body));

describe("queues", () => {
  test("keep messages until someone consumes, one copy for each address, in the form they came", async () => {
    const { connect, publish } = await startBroker();
    await publish("3 4 1 é0 1 b1 b3 a/b1 1 k1 vhi", Buffer.of(3, 1, 1, 0x62, 0, 0, 0xff));
    expect(await (await connect("?consume=é")).next()).toBe("3 1 1 é3 a/b1 1 k1 vhi");
    expect(await (await connect("?consume=b")).take(2)).toEqual([
      "3 1 1 b3 a/b1 1 k1 vhi",
      [3, 1, 1, 0x62, 0, 0, 0xff],
    ]);
  });

  test("count string lengths in bytes if told to", async () => {
    const { connect, publish } = await startBroker({ lengthUnit: "bytes" });
    await publish("3 1 2 é0 0 hi");
    expect(await (await connect("?consume=é")).next()).toBe("3 1 2 é0 0 hi");
  });

  test("are shared among consumers in turn", async () => {
    const { connect, publish } = await startBroker();
    const [first, second] = [await connect("?consume=q"), await connect("?consume=q")];
    await publish(...frames("abcd"));
    expect([await first.take(2), await second.take(2)]).toEqual([frames("ac"), frames("bd")]);
  });

  test("take turns at a consumer's window", async () => {
    const { connect, publish } = await startBroker({ window: { maxCount: 1 } });
    await publish(...frames("abc"), frameOf("x", "r"));
    const consumer = await connect("?consume=q&consume=r");
    consumer.send("2 1 ", "2 2 ");
    expect(await consumer.take(3)).toEqual([frameOf("a"), frameOf("x", "r"), frameOf("b")]);
  });

  test("a message to no address is acknowledged, in the form of the Connect", async () => {
    const client = await (await startBroker()).dial();
    client.send(Buffer.of(1, 0, 0), "3 0 0 0 lost");
    const [reply, ack] = await client.take(2);
    expect([reply.slice(0, 2), reply.slice(47), ack]).toEqual([[1, 45], [0], [2, 1]]);
  });

  test.each([{ maxCount: 2 }, { maxBytes: 24 }])("the window %j stops deliveries", async (window) => {
    const { connect, publish } = await startBroker({ window });
    const consumer = await connect("?consume=q");
    await publish(...frames("abc"));
    consumer.send("3 0 0 0 ");
    expect(await consumer.take(3)).toEqual([...frames("ab"), "2 1 "]);
    consumer.send("2 1 ");
    expect(await consumer.next()).toBe(frameOf("c"));
  });

  test.each([{ queue: { maxCount: 2 } }, { queue: { maxBytes: 24 } }, { maxStoredBytes: 1350 }])(
    "when full under %j withhold acknowledgements and lose nothing",
    async (limits) => {
      const { connect } = await startBroker(limits);
      const sender = await connect();
      sender.send(...frames("ab"));
      await sender.acknowledged(2);
      let early = 0;
      sender.socket.on("message", () => early++);
      sender.send(...frames("cd"));
      await sender.flush();
      await sender.flush();
      expect(early).toBe(0);
      const consumer = await connect("?consume=q");
      consumer.send("2 2 ");
      expect(await consumer.take(4)).toEqual(frames("abcd"));
      await sender.acknowledged(4);
    },
  );
});

test("memory is given back once every copy is acknowledged, and none is taken for the undeliverable", async () => {
  const { connect, publish } = await startBroker({ maxStoredBytes: 2000 });
  const body = "x".repeat(5000);
  for (let round = 0; round < 3; round++) {
    await publish(frameOf(body, "a".repeat(1025)), `3 2 1 q1 r0 0 ${body}`);
    const consumer = await connect("?consume=q&consume=r");
    expect(await consumer.take(2)).toEqual([frameOf(body), frameOf(body, "r")]);
    consumer.send("2 2 ");
    consumer.socket.close(1000);
    await consumer.closed;
  }
});

describe("recovery", () => {
  /** The broker has received 2, has sent 3, and has had 1 acknowledged. */
  async function midway(options) {
    const broker = await startBroker(options);
    const client = await broker.connect("?consume=q");
    await broker.publish(...frames("abc"));
    client.send("2 1 ", "3 0 0 0 ", "3 0 0 0 ");
    await client.acknowledged(2);
    return { ...broker, client };
  }

  test.each([
    ["1 3 2", "bc"],
    ["2 1 2", "c"],
    ["3 1 9", ""],
  ])("%s is accepted, and displaces a socket that looks alive", async (numbers, resent) => {
    const { client, reconnect, publish } = await midway();
    const again = await reconnect(client.name, numbers);
    await publish(frameOf("d"));
    expect(again.reply).toBe(`1 45 ${client.name}1 2 `);
    expect(await again.take(resent.length + 1)).toEqual(frames(`${resent}d`));
    expect(await client.closed).toEqual([1006, ""]);
  });

  test.each(["0 3 2", "4 3 2", "1 4 4", "1 1 1"])(
    "%s is refused, and the connection ended",
    async (numbers) => {
      const { client, reconnect } = await midway();
      const again = await reconnect(client.name, numbers);
      expect([again.recovered, again.reply.slice(50), await again.take(2)]).toEqual([
        false,
        "0 ",
        frames("bc"),
      ]);
      expect((await reconnect(client.name, "1 3 2")).recovered).toBe(false);
    },
  );

  test("another origin can neither recover the connection nor end it", async () => {
    const { client, reconnect } = await midway();
    expect((await reconnect(client.name, "1 3 2", { origin: "http://127.0.0.1:1" })).recovered).toBe(false);
    expect((await reconnect(client.name, "1 3 2")).recovered).toBe(true);
  });

  test.each([
    [1000, false],
    [1001, false],
    [undefined, false],
    [4002, false],
    [4000, true],
    [1012, true],
  ])("after close code %s: %s", async (code, recovered) => {
    const { client, reconnect } = await midway();
    client.socket.close(code);
    await client.closed;
    await (await reconnect("x".repeat(45), "0 1 0")).flush();
    expect((await reconnect(client.name, "1 3 2")).recovered).toBe(recovered);
  });

  test("after recoveryMs, what was not acknowledged goes back to the front of the queue", async () => {
    const { client, connect, reconnect } = await midway({ recoveryMs: 20 });
    const heir = await connect("?consume=q");
    client.socket.terminate();
    expect(await heir.take(2)).toEqual(frames("bc"));
    expect((await reconnect(client.name, "1 3 2")).recovered).toBe(false);
  });

  test("forget ends connections and keeps messages, requeued ones first", async () => {
    const { server, client, reconnect, publish } = await midway({ window: { maxCount: 3 } });
    await publish(...frames("de"));
    server.faults.forget();
    const again = await reconnect(client.name, "1 3 2");
    expect([again.recovered, await again.take(3)]).toEqual([false, frames("bcd")]);
  });

  test("a client that may not have got its name is given no messages", async () => {
    const { connect, dial, publish } = await startBroker();
    const unsure = await dial("?consume=q", { autoPong: false });
    unsure.send("1 0 0 ");
    await unsure.next();
    await publish(frameOf("a"));
    expect(await (await connect("?consume=q")).next()).toBe(frameOf("a"));
  });

  test("the heartbeat repeats the last acknowledgement", async () => {
    const client = await (await startBroker({ heartbeatMs: 10 })).connect();
    expect(await client.take(2)).toEqual(["2 0 ", "2 0 "]);
  });

  test("a socket that answers no ping is cut", async () => {
    const { dial } = await startBroker({ heartbeatMs: 10, silenceTimeoutMs: 50 });
    expect(await (await dial("", { autoPong: false })).closed).toEqual([1006, ""]);
  });
});

describe("bad input", () => {
  test.each([
    [["3 0 0 0 "], "before Connect"],
    [["1 0 0 ", "1 0 0 "], "second Connect"],
    [["1 1 c1 0 "], "three numbers"],
    [["1 0 0 ", "2 1 "], "never sent"],
    [[Buffer.of(3, 0xff, 0xff, 0xff, 0x7f)], "count"],
    [[Buffer.of(1, 1, 0xff, 0)], "UTF-8"],
  ])("%j closes with 1002 and the cause", async (input, words) => {
    const client = await (await startBroker()).dial();
    client.send(...input);
    expect(await client.closed).toEqual([1002, expect.stringContaining(words)]);
  });

  test("a frame over maxMessageBytes ends the connection", async () => {
    const { connect, reconnect } = await startBroker({}, { maxMessageBytes: 100 });
    const client = await connect();
    client.send(frameOf("a".repeat(89)));
    await client.acknowledged(1);
    client.send(frameOf("a".repeat(90)));
    expect((await client.closed)[0]).toBe(1009);
    expect((await reconnect(client.name, "0 2 2")).recovered).toBe(false);
  });

  test("an upgrade needs the exact subprotocol, and at most 100 addresses", async () => {
    const { dial } = await startBroker();
    const query = (count) => `?${Array.from({ length: count }, (_, n) => `consume=${n}`).join("&")}`;
    await dial(query(100));
    await expect(dial(query(101))).rejects.toThrow("400");
    await expect(dial("?consume=")).rejects.toThrow("400");
    await dial(`?consume=${"a".repeat(1024)}`);
    await expect(dial(`?consume=${"a".repeat(1025)}`)).rejects.toThrow("400");
    await expect(dial("", { protocol: "mbws.huawei.com" })).rejects.toThrow("400");
  });

  test("one connection past maxConnections is told to try later", async () => {
    const { connect, dial } = await startBroker({ maxConnections: 1 });
    await connect();
    const extra = await dial();
    extra.send("1 0 0 ");
    expect((await extra.closed)[0]).toBe(1013);
  });

  test("a bad option is named", async () => {
    await expect(startTestServer({ mbws: { recoveryMs: 0 } })).rejects.toThrow("mbws.recoveryMs");
  });
});

describe("MBLWS", () => {
  const protocol = "MBLWS.huawei.com";

  test("needs no Connect, ignores control frames and sends none", async () => {
    const client = await (await startBroker()).dial("?consume=q", { protocol });
    client.send("1 0 0 ", "2 9 ", ...frames("ab"));
    expect(await client.take(2)).toEqual(frames("ab"));
  });

  test("what a full queue held up is delivered after its sender has left", async () => {
    const { dial } = await startBroker({ queue: { maxCount: 1 } });
    const sender = await dial("", { protocol });
    sender.send(...frames("abc"));
    sender.socket.close(1000);
    await sender.closed;
    expect(await (await dial("?consume=q", { protocol })).take(3)).toEqual(frames("abc"));
  });
});

describe("with our client", () => {
  function clientOf(server, query, options) {
    const client = new MbwsClient(server.urls.mbws + query, { backoff: { maxMs: 5 }, ...options });
    onTestFinished(() => client.close());
    return client;
  }

  test.each(["mbws", "mblws"])("%s: a late consumer holds up 60 MiB and loses nothing", async (protocol) => {
    const { server } = await startBroker({ queue: { maxCount: 2 } });
    const limits = { window: { maxBytes: 2 ** 26 }, queue: { maxBytes: 2 ** 26 } };
    const sender = clientOf(server, "", { protocol, ...limits });
    const consumer = clientOf(server, "?consume=q", { protocol, buffer: { maxCount: 4 } });
    const gaps = [];
    await consumer.on("gap", (gap) => gaps.push(gap)).connect();
    const numbers = [...Array(60).keys()];
    const sends = numbers.map((n) => sender.send({ to: "q", body: new Uint8Array(2 ** 20).fill(n) }));
    await sends[4];
    const received = [];
    for await (const { body } of consumer.messages()) if (received.push(body.at(-1)) === 60) break;
    await Promise.all(sends);
    expect([received, gaps]).toEqual([numbers, []]);
  });

  test("what one consumer had not handled when it closed goes to the next", async () => {
    const { server, publish } = await startBroker();
    await publish(...frames("abc"));
    const bodies = [];
    for (let turn = 0; turn < 3; turn++) {
      const client = clientOf(server, "?consume=q");
      for await (const { body } of client.messages()) if (bodies.push(body)) break;
      await client.close();
    }
    expect(bodies).toEqual([..."abc"]);
  });

  test("a stalled socket is replaced, and the message arrives once", async () => {
    const { server } = await startBroker();
    const client = clientOf(server, "?consume=q", { ackTimeoutMs: 200 });
    const bodies = [];
    client.subscribe(({ body }) => bodies.push(body));
    await client.connect();
    server.faults.stall({ existingOnly: true });
    await client.send({ to: "q", body: "a" });
    server.faults.clear();
    await client.send({ to: "q", body: "b" });
    await expect.poll(() => bodies).toEqual(["a", "b"]);
  });
});
