import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { IS_LONG } from "../soak/size.js";
import { WAYS } from "../support/ways.js";
import { ENDLESS_BYTES, fragment, frameHead, pour } from "./endless.js";
import { startSmallServer } from "./small-server.js";

const MIB = 2 ** 20;
const LOGIN = `Basic ${btoa("demo:demo")}`;
const CHANNEL = "/backplane/v1/bus/demo/channel/big";
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
/** One such character makes the whole string take two bytes for each. */
const wide = (length) => "€".padEnd(length, "x");

function dial({ port }, text) {
  const socket = connect(port, "127.0.0.1").on("error", () => undefined);
  onTestFinished(() => void socket.destroy());
  socket.write(text);
  return socket;
}

const head = (line, more = "") =>
  `${line} HTTP/1.1\r\nhost: localhost\r\nauthorization: ${LOGIN}\r\n${more}\r\n`;

async function send({ port }, method, path, body) {
  const response = await fetch(`http://127.0.0.1:${port}${path}`, {
    method,
    body,
    headers: { authorization: LOGIN },
  });
  return { status: response.status, text: await response.text() };
}

async function bayeux(server, ...messages) {
  const { status, text } = await send(server, "POST", "/bayeux", JSON.stringify(messages));
  return status === 200 ? JSON.parse(text) : [];
}

async function handshake(server, version = "1.0") {
  const supportedConnectionTypes = ["long-polling", "http-polling"];
  const [{ clientId }] = await bayeux(server, {
    channel: "/meta/handshake",
    version,
    supportedConnectionTypes,
  });
  return clientId;
}

async function expectStillServing(server) {
  expect(server.stderr()).toBe("");
  const way = WAYS.find(({ name }) => name === "Bayeux over websocket");
  const client = way.create(server.urls.bayeux);
  onTestFinished(() => client.close());
  expect(await client.call("/service/echo", "alive", { timeoutMs: 20_000 })).toBe("alive");
}

/** Cases that take many seconds of processor time run under `npm run soak` only. */
const affordable = (cases) =>
  cases.filter(([name]) => IS_LONG || !/^(as many keys|backlogs|long )/.test(name));

const WRITES = [
  ["POST", "/bayeux", (json) => `[{"channel":"/a","data":${json}}]`],
  ["POST", CHANNEL, (json) => `[{"source":"http://127.0.0.1/","type":"a","payload":${json}}]`],
  ["PUT", "/liveresource/a/b", (json) => json],
];

describe("a server with a 256 MB heap", () => {
  test("cuts off endless bodies, headers and frames", async () => {
    const server = await startSmallServer();
    const chunk = `10000\r\n${"a".repeat(0x10000)}\r\n`;
    const posts = [...WRITES, ["POST", "/faults/drop"], ["POST", "/liveresource/_value-callback/a/b/"]];
    for (const [method, path] of posts) {
      const socket = dial(server, head(`${method} ${path}`, "transfer-encoding: chunked\r\n")).resume();
      expect(await pour(socket, chunk), path).toBeLessThan(ENDLESS_BYTES / 4);
    }
    expect(await pour(dial(server, "GET /bayeux HTTP/1.1\r\na: ").resume(), "a".repeat(MIB))).toBeLessThan(
      ENDLESS_BYTES / 4,
    );

    for (const [path, protocol] of [
      ["/bayeux"],
      ["/bluerpc"],
      ["/liveresource/_socket", "liveresource"],
      ["/mbws", "MBWS.huawei.com"],
    ]) {
      const upgrade = `connection: upgrade\r\nupgrade: websocket\r\nsec-websocket-version: 13\r\nsec-websocket-key: ${btoa("0123456789abcdef")}\r\n`;
      for (const start of [frameHead(0x82, 2 ** 40, true), frameHead(0x02, 0, true)]) {
        const offer = protocol ? `sec-websocket-protocol: ${protocol}\r\n` : "";
        const socket = dial(server, head(`GET ${path}`, upgrade + offer));
        expect(`${await once(socket, "data")}`).toMatch(/^HTTP\/1.1 101/);
        socket.resume().write(start);
        expect(await pour(socket, fragment(true)), path).toBeLessThan(ENDLESS_BYTES / 4);
      }
    }
    await expectStillServing(server);
  });

  test("refuses absurd nesting, and millions of empty objects", async () => {
    const server = await startSmallServer();
    for (const [method, path, wrap] of WRITES) {
      for (const json of ["[".repeat(MIB) + "]".repeat(MIB), `[${"{},".repeat(1.2e6)}0]`]) {
        expect(await send(server, method, path, wrap(json))).toEqual({
          status: 400,
          text: expect.stringMatching(/nests deeper|holds more than/),
        });
      }
    }
    await expectStillServing(server);
  });

  test.each(
    affordable([
      ["numbers that grow when written out", () => `["€",${"1e20,".repeat(3e6)}0]`],
      ["distinct keys", () => `{${times(1.6e6, (n) => `"${n.toString(36)}_":0`)}}`],
      ["fractions among objects", () => `[${"{},".repeat(9e5)}${"0.1,".repeat(3.2e6)}0]`],
      ["as many objects as are allowed", () => `[${'{"a":[]},'.repeat(249_000)}"${wide(14e6)}"]`],
      ["as many keys as are allowed", () => `{${times(249_000, (n) => `"${wide(48)}${n}":{}`)}}`],
    ]),
  )("outlives JSON of %s", async (_, make) => {
    const server = await startSmallServer();
    const json = make();
    for (const [version, ext] of [["1.0", { replay: { "/a": -1 } }], ["0.1"]]) {
      const clientId = await handshake(server, version);
      await bayeux(server, { channel: "/meta/subscribe", clientId, subscription: "/a", ext });
    }
    for (const [method, path, wrap] of WRITES.slice(0, 2)) await send(server, method, path, wrap(json));
    await expectStillServing(server);
  });

  test.each(
    affordable([
      [
        "a form of millions of fields",
        (server) => send(server, "POST", "/bayeux", "ab=cd&".repeat(2.7e6) + "&a".repeat(1e5)),
      ],
      [
        "large replies asked for in a pipeline and never read",
        async (server) => {
          await send(server, "POST", CHANNEL, WRITES[1][2](`"${wide(7 * MIB)}"`));
          await once(dial(server, head(`GET ${CHANNEL}`).repeat(200)), "readable");
        },
      ],
      [
        "large replies asked for on many connections and never read",
        async (server) => {
          await send(server, "POST", CHANNEL, WRITES[1][2](`"${wide(7 * MIB)}"`));
          for (let n = 0; n < 30; n++) await once(dial(server, head(`GET ${CHANNEL}`)), "readable");
        },
      ],
      [
        "an endless pipeline of long polls",
        async (server) => {
          const { headers } = await fetch(`${server.urls.liveresource}/a/`);
          const [, path] = /<([^>]*)>; *rel="?[^,]*changes-wait/.exec(headers.get("link"));
          const { pathname, search } = new URL(path, `${server.urls.liveresource}/a/`);
          await pour(
            dial(server, "").resume(),
            head(`GET ${pathname}${search}`, "wait: 100\r\n").repeat(500),
          );
        },
      ],
      [
        "backlogs in many Bayeux sessions",
        async (server) => {
          for (let n = 0; n < 20; n++) {
            const subscribe = {
              channel: "/meta/subscribe",
              clientId: await handshake(server),
              subscription: `/${n}`,
            };
            await bayeux(server, subscribe, { channel: `/${n}`, data: wide(8 * MIB) });
          }
        },
      ],
      [
        "small events for many Bayeux sessions",
        async (server) => {
          for (let n = 0; n < 200; n++) {
            await bayeux(server, {
              channel: "/meta/subscribe",
              clientId: await handshake(server),
              subscription: "/a",
            });
          }
          for (let n = 0; n < 4; n++)
            await bayeux(server, ...times(10_000, () => ({ channel: "/a", data: 0 })));
        },
      ],
      [
        "one replay asked for a million times",
        async (server) => {
          await bayeux(server, ...times(10_000, () => ({ channel: "/a", data: 0 })));
          const subscribe = { channel: "/meta/subscribe", clientId: await handshake(server) };
          const request = {
            ...subscribe,
            subscription: times(100, () => "/b"),
            ext: { replay: { "/b": -2 } },
          };
          await bayeux(server, ...times(10_000, () => request));
        },
      ],
      [
        "long subscriptions, and their list asked for again and again",
        async (server) => {
          const clientId = await handshake(server, "0.1");
          for (let n = 0; n < 20; n++) {
            const subscription = (index) => `/${n}/${index}/${wide(500)}`;
            const subscribe = (index) => ({
              channel: "/meta/subscribe",
              clientId,
              subscription: subscription(index),
            });
            await bayeux(server, ...times(10_000, subscribe));
          }
          await bayeux(server, ...times(10_000, () => ({ channel: "/meta/status", clientId })));
          await bayeux(server, { channel: "/meta/disconnect", clientId });
        },
      ],
      [
        "long message ids in many draft sessions",
        async (server) => {
          for (let n = 0; n < 26; n++) {
            const clientId = await handshake(server, "0.1");
            await bayeux(
              server,
              ...times(10_000, (id) => ({ channel: "/a", clientId, data: 0, id: `${n}.${id}${wide(500)}` })),
            );
          }
        },
      ],
    ]),
  )("outlives %s", async (_, abuse) => {
    const server = await startSmallServer();
    await abuse(server);
    await expectStillServing(server);
  });
});
