import { expect, test } from "vitest";
import { useChromium } from "../support/browser.js";
import { WAYS } from "../support/ways.js";
import { MAIN_PATH, perWay, SCRIPTS, serveAgentPage, startServer, startServers } from "./support.js";

const { openUrl } = useChromium();

const STRICT = "default-src 'none'; img-src data:; script-src 'self'";
const TRUSTED_TYPES = "require-trusted-types-for 'script'; trusted-types 'none'";
const openUnder = async (...directives) =>
  openUrl(await serveAgentPage({ headers: { "content-security-policy": directives.join("; ") } }));

test("every client works in a Web Worker", async () => {
  const { urls } = await startServers();
  const worker = `
    importScripts(...${JSON.stringify(SCRIPTS)});
    onmessage = async ({ data }) => postMessage(await Agent.mainPaths(data));`;
  const page = await openUrl(await serveAgentPage({ files: { "/worker.js": worker } }));
  const results = await page.evaluate(
    (urls) =>
      new Promise((resolve, reject) => {
        const worker = new Worker("/worker.js");
        worker.onmessage = ({ data }) => resolve(data);
        worker.onerror = ({ message }) => reject(new Error(message));
        worker.postMessage(urls);
      }),
    urls,
  );
  expect(results).toEqual(perWay(() => MAIN_PATH));
});

test("every client works under a strict Content-Security-Policy, with no violation", async () => {
  const { urls } = await startServers();
  const page = await openUnder(STRICT, TRUSTED_TYPES, "connect-src http://127.0.0.1:* ws://127.0.0.1:*");
  const results = await page.evaluate(async (urls) => {
    // Code that the debugger calls directly may use eval whatever the policy says.
    await new Promise((resolve) => setTimeout(resolve));
    return Agent.mainPaths(urls);
  }, urls);
  expect(results).toEqual(perWay(() => MAIN_PATH));
  expect(await page.evaluate("events")).toEqual([]);
});

test("under a policy that allows no WebSocket, clients fall back or name the policy", async () => {
  const { urls } = await startServer();
  const page = await openUnder(STRICT, "connect-src http://127.0.0.1:*");
  const fellBack = await page.evaluate(async (urls) => {
    const bayeux = new Tidewire.BayeuxClient(urls.bayeux);
    const resource = new Tidewire.LiveResource(`${urls.liveresource}/numbers/`);
    await Promise.all([bayeux.connect(), resource.connect()]);
    return [bayeux.transport, resource.mechanism];
  }, urls);
  expect(fellBack).toEqual(["eventsource", "multiplex-stream"]);

  const sockets = WAYS.filter(({ transport }) => transport === "websocket");
  const failures = await page.evaluate(
    (urlsByWay) => Agent.firstFailures(urlsByWay),
    perWay(() => urls, sockets),
  );
  const message = expect.stringMatching(/WebSocket.*Content-Security-Policy/);
  expect(failures).toMatchObject(perWay(() => ({ code: "unreachable", message }), sockets));
});

test("JSONP, which Trusted Types forbid, is refused at once and leaves no callback behind", async () => {
  const { urls } = await startServer();
  const page = await openUnder(STRICT, TRUSTED_TYPES);
  const result = await page.evaluate(async (urls) => {
    const clients = [
      new Tidewire.BayeuxClient(urls.bayeux, { transports: [Tidewire.callbackPolling] }),
      new Tidewire.BackplaneClient({
        serverBaseURL: urls.backplane,
        busName: "demo",
        transport: Tidewire.jsonpPolling,
      }),
    ];
    const failure = (client) => client.connect({ timeoutMs: 10_000 }).catch((e) => `${e.code}: ${e.message}`);
    const failures = await Promise.all(clients.map(failure));
    return { failures, callbacks: Object.keys(globalThis).filter((name) => name.startsWith("tidewire_")) };
  }, urls);
  const refusal = expect.stringMatching(/^invalid-argument: .*JSONP.*Trusted/);
  expect(result).toEqual({ failures: [refusal, refusal], callbacks: [] });
});
