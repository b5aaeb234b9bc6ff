import { describe, expect, onTestFinished, test } from "vitest";
import { each, firstFailures, follow, mainPath, mainPaths } from "../browser/agent.js";
import { MAIN_PATH, perWay, startServers, urlsAt } from "../browser/support.js";
import { WAYS } from "../support/ways.js";
import { PASS_UPGRADES, startNginx } from "./processes.js";

const BUFFER_STREAMS = "proxy_ignore_headers X-Accel-Buffering;";
const over = (...transports) => WAYS.filter(({ transport }) => transports.includes(transport));
const [BAYEUX, LIVE_RESOURCE] = ["Bayeux over websocket", "LiveResource by multiplex-ws"];
/** Undoes a way's choice of one transport. */
const ANY_TRANSPORT = { transports: undefined, mechanisms: undefined };

async function behindNginx(settings) {
  const direct = await startServers();
  const upstreams = WAYS.map(({ name }) => [direct.servers[name].port]);
  const ports = await startNginx(upstreams, settings);
  const urls = perWay((way) => urlsAt(ports[WAYS.indexOf(way)], direct.urls[way.name]));
  return { urls, inject: direct.inject, only: (ways) => perWay(({ name }) => urls[name], ways) };
}

function followUntilEnd(name, urls, options?) {
  const follower = follow(name, urls, options);
  onTestFinished(() => follower.client.close());
  return follower;
}

/** What Bayeux and LiveResource end up on when left to choose, once a message has come by it. */
const transportsChosen = (urls, options) =>
  each({ [BAYEUX]: "transport", [LIVE_RESOURCE]: "mechanism" }, async (property, name) => {
    const follower = followUntilEnd(name, urls[name], { ...ANY_TRANSPORT, ...options });
    await follower.ready();
    return follower.client[property];
  }).then(Object.values);

describe("with default buffering", () => {
  test("every client works", async () => {
    const { urls } = await behindNginx(PASS_UPGRADES);
    expect(await mainPaths(urls)).toEqual(perWay(() => MAIN_PATH));
  });

  test("every client works when nginx ignores the server's request not to buffer", async () => {
    const { urls } = await behindNginx(PASS_UPGRADES + BUFFER_STREAMS);
    expect(await mainPaths(urls)).toEqual(perWay(() => MAIN_PATH));
  });

  test("when nginx holds streams back, Bayeux and LiveResource move on to long polls", async () => {
    const { urls } = await behindNginx(BUFFER_STREAMS);
    expect(await transportsChosen(urls, { connectTimeoutMs: 2000 })).toEqual([
      "long-polling",
      "multiplex-wait",
    ]);
  });

  test("a client that is confined to a held-back stream says that no answer came", async () => {
    const { only } = await behindNginx(BUFFER_STREAMS);
    const failures = await firstFailures(only(over("eventsource")), { connectTimeoutMs: 2000 });
    const failure = { code: "timeout", message: expect.stringMatching(/^No answer from .* within 2000 ms/) };
    expect(failures).toMatchObject(perWay(() => failure, over("eventsource")));
  });
});

test("a body over nginx's default limit is refused with its status, and the client carries on", async () => {
  const name = "Bayeux over long-polling";
  const follower = followUntilEnd(name, (await behindNginx(PASS_UPGRADES)).urls[name]);
  await follower.ready();
  const large = follower.client.publish("/large", "x".repeat(1024 * 1024));
  await expect(large).rejects.toMatchObject({ code: "refused", status: 413 });
  await follower.send(1);
  await expect.poll(follower.report).toEqual({ state: "open", received: [0, 1], gaps: [], errors: [] });
});

describe("with a read timeout of one second", () => {
  const SHORT_TIMEOUT = `${PASS_UPGRADES} proxy_read_timeout 1s;`;
  const held = WAYS.filter(({ protocol }) => protocol !== "backplane");

  test("idle clients are cut again and again, and each message still arrives or has a gap", async () => {
    const { urls, inject } = await behindNginx(SHORT_TIMEOUT);
    const followers = await each(urls, (ownUrls, name) => followUntilEnd(name, ownUrls));
    await each(followers, (follower) => follower.ready());
    for (const n of [1, 2, 3]) {
      const before = await each(followers, ({ causes }) => causes.length);
      await expect
        .poll(() => each(followers, ({ causes }, name) => causes.length > before[name]))
        .toMatchObject(perWay(() => true, held));
      await inject(n);
    }
    const outcome = ({ report }, name) => {
      const { received, gaps, errors } = report();
      const complete = received.join() === (name === "BlueRPC" ? "0" : "0,1,2,3");
      const mayLose = name.startsWith("Bayeux") || name === "MBLWS";
      return { accounted: complete || (mayLose && gaps.length > 0), errors };
    };
    await expect
      .poll(() => each(followers, outcome))
      .toEqual(perWay(() => ({ accounted: true, errors: [] })));

    // A send can cross the next cut, and is then rejected or followed by a gap.
    let n = 3;
    const carriesOn = async ({ send, report }) => {
      await send(++n);
      return report().received.some((number) => number > 3);
    };
    await expect.poll(() => each(followers, carriesOn)).toEqual(perWay(() => true));
  });
});

describe("with upgrades blocked", () => {
  describe.each([
    ["not passed on", "", /WebSocket upgrade.* HTTP 4\d\d.*proxy/],
    ["refused", "if ($http_upgrade) { return 403; }", /WebSocket upgrade.* HTTP 403/],
  ])("by being %s", (_, settings, explanation) => {
    test("clients on HTTP work, and Bayeux and LiveResource fall back to a stream", async () => {
      const ways = over("http", "eventsource");
      const { urls, only } = await behindNginx(settings);
      expect(await mainPaths(only(ways))).toEqual(perWay(() => MAIN_PATH, ways));
      expect(await transportsChosen(urls)).toEqual(["eventsource", "multiplex-stream"]);
    });

    test("clients that need a WebSocket fail at once and say why", async () => {
      const { only } = await behindNginx(settings);
      const failures = await each(only(over("websocket")), (urls, name) =>
        mainPath(name, urls).catch(({ code, message }) => ({ code, message })),
      );
      const failure = { code: "refused", message: expect.stringMatching(explanation) };
      expect(failures).toEqual(perWay(() => failure, over("websocket")));
    });
  });
});
