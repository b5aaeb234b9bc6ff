import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { BackplaneBus } from "@tidewire/backplane-client";
import { BayeuxClient, replay } from "@tidewire/bayeux-client";
import { BlueRpcClient, objectStream } from "@tidewire/bluerpc-client";
import { LiveResource } from "@tidewire/liveresource-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { parseJson } from "@tidewire/transport";
import { describe, expect, test } from "vitest";
import { BUS, headersOf, startApp, times } from "./support/app.js";
import { MECHANISMS, QUICK, TRANSPORTS, watch } from "./support/ways.js";
import { dial, MBWS, openSession, post } from "./support/wire.js";

const BOB = { ...QUICK, headers: headersOf("bob") };
const BASIC = { authorization: `Basic ${btoa(`shop:${BUS.password}`)}` };
const FORM = "application/x-www-form-urlencoded";
const AWKWARD = '{"id":9007199254740993,"far":1e400,"price":1.10,"zero":-0,"text":"\\ud800\\u00e9"}';

const nested = (levels) => `${'{"event":'.repeat(levels)}1${"}".repeat(levels)}`;
async function send(app, path, body, headers) {
  const response = await fetch(app.url(path), { method: body ? "POST" : "GET", headers, body });
  return `${response.status} ${await response.text()}`;
}
const sendBayeux = (app, body, headers) => send(app, "/bayeux", body, { ...headersOf("bob"), ...headers });
const postToBus = (app, payload, headers, encode = (text) => text) => {
  const body = encode(`[{"source":"http://127.0.0.1/","type":"a","payload":${payload}}]`);
  return send(app, "/backplane/v1/bus/shop/channel/a", body, { ...BASIC, ...headers });
};
const readBus = (app) => send(app, "/backplane/v1/bus/shop", undefined, BASIC);

describe("data arrives as it was written", () => {
  test.each([
    ["plain", undefined, AWKWARD],
    ["replay", { replay: { "/a": -1 } }, `${AWKWARD.slice(0, -1)},"event":{"replayId":`],
  ])("at a %s Bayeux subscriber", async (_, ext, expected) => {
    const app = await startApp();
    const { subscribe, connect } = await openSession(app, "bob");
    await post(app, "bob", subscribe("/a", ext));
    await sendBayeux(app, `[{"channel":"/b","data":0}, {"data": ${AWKWARD} ,"channel":"/a"}]`);
    expect(await sendBayeux(app, JSON.stringify(connect))).toContain(`{"channel":"/a","data":${expected}`);
  });

  test.each(TRANSPORTS)("over %s, though it has line breaks between its tokens", async (transport) => {
    const app = await startApp();
    const { client, received } = watch(
      new BayeuxClient(app.url("/bayeux"), { ...BOB, transports: [transport] }),
    );
    await client.subscribe("/a", (data) => received.push(data));
    await sendBayeux(app, '{"channel":"/a","data":{\r\n\n"text":\r"a\\nb"}}');
    await expect.poll(() => received).toEqual([{ text: "a\nb" }]);
  });

  test("at a Backplane reader", async () => {
    const app = await startApp();
    await postToBus(app, AWKWARD);
    expect(await readBus(app)).toContain(`"payload":${AWKWARD}}`);
  });

  test.each([
    ["9007199254740993", false],
    ["9007199254740993.0", false],
    ["9.007199254740993e15", false],
    ["[1e400]", false],
    ["[1.0000000000000001e+300,1152921504606846976,0.12345678901234567890]", true],
    ['{"a":-1e-400}', false],
    ["9007199254740992", true],
    [JSON.stringify([2 ** 60, 1e300, 0.1 + 0.2, 5e-324]), true],
    ['"9007199254740993 \\" 1e400"', true],
  ])("at a service, or is refused: %s", async (data, isExact) => {
    const app = await startApp();
    const { clientId } = await openSession(app, "bob");
    const reply = await sendBayeux(
      app,
      `{"channel":"/service/open","clientId":"${clientId}","data":${data}}`,
    );
    expect(reply).toMatch(isExact ? /"successful":true/ : /400::The service cannot be given the number/);
    expect(app.calls).toEqual(isExact ? [JSON.parse(data)] : []);
  });
});

test.each([NaN, new Map([[1, 2]]), new Uint8Array(1)])(
  "a service's answer of %o fails, rather than change",
  async (value) => {
    const app = await startApp({ bayeux: { services: { "/service/get": () => ({ value }) } } });
    const { client } = watch(new BayeuxClient(app.url("/bayeux"), BOB));
    await expect(client.call("/service/get", 1)).rejects.toMatchObject({ status: 500 });
    expect(app.log).toEqual([expect.stringContaining("Cannot send as JSON")]);
  },
);

describe("a Bayeux request", () => {
  const message = (data) => `{"channel":"/a","data":"${data}"}`;
  const field = (text) => `message=${encodeURIComponent(text)}`;
  const LATIN = field(message("caf#")).replace("%23", "%E9");
  async function outcomeOf(body, headers) {
    const app = await startApp({ limits: { maxMessageBytes: 1000 } });
    const { fetchData } = await openSession(app, "ada", ["/a"]);
    return [await sendBayeux(app, body, headers), await fetchData()];
  }

  test.each([
    [
      "several values",
      [message(1), `[${message(2)},${message(3)}]`, "[]"].map(field).join("&"),
      {},
      ["1", "2", "3"],
    ],
    ["a form in Latin-1", LATIN, { "content-type": `${FORM}; charset=ISO-8859-1` }, ["café"]],
    [
      "a form in UTF-8 under another label",
      field(message("é")),
      { "content-type": `${FORM}; charset=latin1` },
      ["é"],
    ],
    [
      "JSON in Latin-1",
      Buffer.from(message("é"), "latin1"),
      { "content-type": "text/json; charset=latin1" },
      ["é"],
    ],
    ["gzip", gzipSync(message(1)), { "content-encoding": "gzip" }, ["1"]],
    ["deflate", deflateSync(field(message(1))), { "content-encoding": "deflate" }, ["1"]],
    ["brotli", brotliCompressSync(message(1)), { "content-encoding": "br" }, ["1"]],
    ["a charset for its encoding", message(1), { "content-encoding": "UTF-8" }, ["1"]],
  ])("with %s is passed on whole", async (_, body, headers, expected) => {
    expect(await outcomeOf(body, headers)).toEqual([expect.stringMatching(/^200/), expected]);
  });

  test.each([
    ["Latin-1 and no label", LATIN, {}, "400 The field message is not UTF-8"],
    ["one value that is broken", `${field(message(1))}&${field("[")}`, {}, "400 Not JSON"],
    ["an unknown encoding", gzipSync(message(1)), { "content-encoding": "zstd" }, "415 The Content-Encoding"],
    [
      "half a gzip",
      gzipSync(message(1)).subarray(0, 20),
      { "content-encoding": "gzip" },
      "400 The body is not valid gzip",
    ],
    [
      "too much inside",
      gzipSync(message(1).padEnd(1001)),
      { "content-encoding": "gzip" },
      "413 The body is larger",
    ],
  ])("with %s is refused with the cause", async (_, body, headers, cause) => {
    expect(await outcomeOf(body, headers)).toEqual([expect.stringContaining(cause), []]);
  });

  test("by JSONP may have several values too", async () => {
    const app = await startApp({ bayeux: { jsonp: true } });
    const { fetchData } = await openSession(app, "ada", ["/a"]);
    const headers = { ...headersOf("bob"), referer: app.origin };
    await send(app, `/bayeux?${field(message(1))}&${field(message(2))}`, undefined, headers);
    expect(await fetchData()).toEqual(["1", "2"]);
  });

  test("in a binary frame that is not UTF-8 closes the socket", async () => {
    const { socket, closed } = await dial((await startApp()).url("/bayeux"), headersOf("bob"));
    socket.send(Buffer.from(message("é"), "latin1"));
    expect(await closed).toMatch(/^1008/);
  });
});

test("a Backplane post may be compressed", async () => {
  const app = await startApp();
  await postToBus(app, '"é"', { "content-encoding": "gzip" }, gzipSync);
  expect(await readBus(app)).toContain('"payload":"é"');
});

test("an MBWS address that is not UTF-8 is refused", async () => {
  const app = await startApp();
  await expect(dial(app.url("/mbws?consume=caf%E9"), headersOf("bob"), MBWS)).rejects.toThrow("400");
});

describe("what is accepted can be read, and one level more is refused", () => {
  test("a Bayeux publish, from a client or the app, under replay's wrapping", async () => {
    const app = await startApp();
    const { client, received } = watch(
      new BayeuxClient(app.url("/bayeux"), { ...BOB, extensions: [replay()] }),
    );
    await client.subscribe("/a", (data) => received.push(data));
    const publish = (levels) => sendBayeux(app, `{"channel":"/a","data":${nested(levels)}}`);
    expect(await publish(498)).toContain("400::The JSON nests deeper than 500 levels");
    await expect(app.bayeux.publish("/a", JSON.parse(nested(498)))).rejects.toMatchObject({ code: "limit" });
    await publish(497);
    await app.bayeux.publish("/a", JSON.parse(nested(497)));
    await expect.poll(() => received.length).toBe(2);
  });

  test("a service's answer", async () => {
    const services = {
      "/service/deep": (levels) => JSON.parse(nested(levels)),
      "/service/long": (n) => "x".repeat(n),
    };
    const app = await startApp({ bayeux: { services } });
    const { client, gaps } = watch(new BayeuxClient(app.url("/bayeux"), BOB));
    await expect(client.call("/service/deep", 499)).rejects.toMatchObject({ status: 500 });
    await expect(client.call("/service/long", 2 ** 24)).rejects.toMatchObject({ status: 500 });
    expect(JSON.stringify(await client.call("/service/deep", 498))).toBe(nested(498));
    expect([gaps, app.log]).toEqual([[], times(2, () => expect.stringContaining("No client could read"))]);
  });

  test("a Backplane post, from a client or the app", async () => {
    const app = await startApp();
    const message = { source: "http://127.0.0.1/", type: "a", payload: JSON.parse(nested(498)) };
    expect(await postToBus(app, nested(498))).toMatch(/^400 Message 0: The JSON nests deeper/);
    await expect(app.backplane.post("shop", "a", message)).rejects.toThrow("nests deeper");
    await postToBus(app, nested(497));
    const { client } = watch(new BackplaneBus({ serverBaseURL: app.url("/backplane/v1"), ...BUS }));
    expect(await client.read()).toHaveLength(1);
  });

  test("a Backplane window of many small arrays", async () => {
    const app = await startApp();
    const payload = `[${times(1000, () => "[".repeat(400) + "]".repeat(400))}]`;
    for (const _ of times(3)) expect(await postToBus(app, payload)).toBe("200 ");
    expect(parseJson((await readBus(app)).slice(4))).toHaveLength(2);
  });

  test.each(MECHANISMS)("a LiveResource item, by %s", async (mechanism) => {
    const app = await startApp();
    const item = (levels) => ({ id: 1, event: JSON.parse(nested(levels - 1)) });
    const { client, errors } = watch(
      new LiveResource(app.url("/liveresource/a/"), { ...BOB, mechanisms: [mechanism] }),
    );
    await client.connect();
    await app.write("/a/1", item(497));
    await expect.poll(() => client.items.size).toBe(1);
    expect(errors).toEqual([]);
    await app.write("/a/1", item(498));
    await expect.poll(() => app.log[0]).toContain("No client could read its result");
  });

  test("a multiplexed reply leaves for the next poll what would make it too large", async () => {
    const data = new Map([
      ["/a/1", "x".repeat(2 ** 21)],
      ["/a/2", "x".repeat(15 * 2 ** 20)],
    ]);
    const app = await startApp({ data });
    const poll = async (...ids) => {
      const query = ids.map((id) => `u=/liveresource/a/${id}`).join("&");
      return Object.keys(await (await fetch(app.url(`/liveresource/_multiplex?${query}`), BOB)).json())
        .length;
    };
    expect([await poll(1, 2), await poll(2)]).toEqual([1, 1]);
  });

  test("a BlueRPC result or stream item of very many values", async () => {
    const list = (count) => times(count, () => new Uint8Array());
    const app = await startApp({
      bluerpc: { methods: { list, items: (count) => objectStream([list(count)]) } },
    });
    const { client, causes } = watch(new BlueRpcClient(app.url("/bluerpc"), BOB));
    const readItem = async (count) => (await (await client.call("items", count)).getReader().read()).value;
    for (const read of [(count) => client.call("list", count), readItem]) {
      await expect(read(100_000)).rejects.toMatchObject({ data: { code: "internal" } });
      expect((await read(99_999)).length).toBe(99_999);
    }
    expect([causes, app.log]).toEqual([[], times(2, () => expect.stringContaining("maxMessageValues"))]);
  });

  test("an MBWS dead letter that has no room for one more property", async () => {
    const app = await startApp({ mbws: { maxDeliveries: 1 } });
    app.mbws.consume("a", () => Promise.reject(new Error("It cannot be handled")));
    await app.mbws.send({ to: "a", body: "full", properties: times(10_000, (n) => [`${n}`, ""]) });
    const { client, received } = watch(new MbwsClient(app.url("/mbws?consume=dead-letter"), BOB));
    client.subscribe(({ body }) => received.push(body));
    await expect.poll(() => received).toEqual(["full"]);
  });
});
