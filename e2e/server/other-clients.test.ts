import { createRequire } from "node:module";
import { bayeux, bluerpc, PublicError } from "@tidewire/server";
import BlueRPC from "blue-rpc-protocol";
import * as cometd from "cometd";
import { adapt } from "cometd-nodejs-client";
import { buildSync } from "esbuild";
import faye from "faye";
import FayeError from "faye/src/protocol/error.js";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { servePage, useChromium } from "../support/browser.js";
import { runProgram } from "../support/program.js";
import { driveCometd, driveFaye } from "./other-drivers.js";
import { startApp } from "./support.js";

adapt();

const SERVED = { heard: "hello for ada", subscribe: 403, publish: 403 };
const REFUSED = { error: expect.stringMatching(/^401:/), reconnect: "none" };

const LOGINS = {
  cookie: async (app) => ({ headers: { Cookie: await app.cookieFor("ada") } }),
  header: (app) => ({ headers: { Authorization: `Bearer ${app.logIn("ada")}` } }),
  ext: (app) => ({ ext: { token: app.logIn("ada") } }),
};

describe.each([
  ["faye", "websocket", ["cookie", "header", "ext"]],
  ["faye", "long-polling", ["cookie", "header", "ext"]],
  // It puts no headers on a socket. Its cookie is tested in Chromium.
  ["cometd", "websocket", ["ext"]],
  ["cometd", "long-polling", ["cookie", "header", "ext"]],
])("the %s client over %s, in Node", (name, transport, logins) => {
  const drive = (app, login?) => {
    const settings = { url: `${app.origin}/bayeux`, transport, ...login };
    return name === "faye" ? driveFaye(faye, settings) : driveCometd(cometd, settings);
  };

  test.each(logins)(
    "logs in by %s, makes a round trip, and is refused a forbidden channel",
    async (login) => {
      const app = await startApp();
      expect(await drive(app, await LOGINS[login](app))).toEqual(SERVED);
    },
  );

  test("is refused without a login, and told not to try again", async () => {
    expect(await drive(await startApp())).toEqual(REFUSED);
  });
});

test.each(["websocket", "long-polling"])(
  "cometd's remoteCall over %s says whether it was successful",
  async (transport) => {
    const services = {
      "/service/double": (n) => n * 2,
      "/service/order": () => Promise.reject(new PublicError("Sold out")),
    };
    const app = await startApp({ routes: { "/bayeux": bayeux({ services }) } });
    const client = new cometd.CometD();
    const ask = (method, ...args) => new Promise((resolve) => client[method](...args, resolve));
    for (const name of client.getTransportTypes()) if (name !== transport) client.unregisterTransport(name);
    client.configure({ url: `${app.origin}/bayeux` });
    await ask("handshake", LOGINS.ext(app));
    onTestFinished(() => ask("disconnect"));
    expect(await ask("remoteCall", "double", 21, 30_000)).toMatchObject({ successful: true, data: 42 });
    expect(await ask("remoteCall", "order", {}, 30_000)).toMatchObject({
      successful: false,
      error: "400::Sold out",
    });
  },
);

describe("faye reads the code and message of a refusal", () => {
  function connectFaye(app, login = LOGINS.header(app)) {
    const client = new faye.Client(`${app.origin}/bayeux`);
    const errors = [];
    for (const [name, value] of Object.entries(login.headers)) client.setHeader(name, value);
    // A refused handshake reaches only the extensions. This is the parser that makes an errback's argument.
    client.addExtension({
      incoming(message, next) {
        if (message.error) errors.push(FayeError.parse(message.error));
        next(message);
      },
    });
    client.connect();
    onTestFinished(() => void client.disconnect());
    return { client, errors };
  }
  const refusalOf = (request) => new Promise((resolve) => request.then(() => resolve(undefined), resolve));
  const refusal = (code, message) => ({ code, message: expect.stringMatching(message) });

  test("401, with no login", async () => {
    const { errors } = connectFaye(await startApp(), { headers: {} });
    await expect.poll(() => errors[0]).toMatchObject(refusal(401, /^[A-Z]/));
  });

  test.each(["/secret", "/secret/ada+bob@example.com", "/secret/café"])("403, for %s", async (channel) => {
    const { client } = connectFaye(await startApp());
    expect(await refusalOf(client.subscribe(channel))).toMatchObject(refusal(403, /^Forbidden$/));
    expect(await refusalOf(client.publish(channel, 1))).toMatchObject(refusal(403, /^Forbidden$/));
  });

  test("403, past maxSubscriptions", async () => {
    const { client } = connectFaye(
      await startApp({ routes: { "/bayeux": bayeux({ maxSubscriptions: 1 }) } }),
    );
    await client.subscribe("/a");
    expect(await refusalOf(client.subscribe("/b"))).toMatchObject(
      refusal(403, /^Too many.*maxSubscriptions is 1$/),
    );
  });

  test("405, for a channel that cannot be used", async () => {
    const { client } = connectFaye(await startApp());
    expect(await refusalOf(client.publish("/a/*", 1))).toMatchObject(
      refusal(405, /^Cannot publish to a wildcard$/),
    );
    expect(await refusalOf(client.subscribe("/a//b"))).toMatchObject(refusal(405, /^Invalid channel$/));
  });

  test("429, past the rate", async () => {
    const { client } = connectFaye(await startApp({ limits: { maxMessagesPerSecond: 5 } }));
    const refusals = await Promise.all(
      Array.from({ length: 50 }, (_, n) => refusalOf(client.publish("/a", n))),
    );
    expect(refusals.find(Boolean)).toMatchObject(refusal(429, /^Too many.*maxMessagesPerSecond is 5$/));
  });

  test("429, past a user's connections", async () => {
    const app = await startApp({ limits: { maxConnectionsPerUser: 1 } });
    const stream = await fetch(`${app.origin}/liveresource/_stream/notes/`, LOGINS.header(app));
    onTestFinished(() => stream.body.cancel());
    const { errors } = connectFaye(app);
    await expect.poll(() => errors[0]).toMatchObject(refusal(429, /^Too many.*maxConnectionsPerUser is 1$/));
  });

  test("503, in a drain", async () => {
    let finish;
    const services = { "/service/slow": () => new Promise((resolve) => (finish = resolve)) };
    const app = await startApp({ routes: { "/bayeux": bayeux({ services }) } });
    const { client } = connectFaye(app);
    client.publish("/service/slow", {});
    await expect.poll(() => finish).toBeDefined();
    const closing = app.realtime.close();
    expect(await refusalOf(client.publish("/a", 1))).toMatchObject(
      refusal(503, /^The server is shutting down$/),
    );
    finish();
    await closing;
  });
});

describe("in Chromium", () => {
  const chromium = useChromium();
  const { resolve } = createRequire(import.meta.url);
  const cometdScript = () =>
    buildSync({ entryPoints: [resolve("cometd")], bundle: true, globalName: "cometd", write: false })
      .outputFiles[0].text;

  test.each([
    ...["websocket", "eventsource", "long-polling", "callback-polling"].map((transport) => [
      "faye",
      transport,
    ]),
    ...["websocket", "long-polling", "callback-polling"].map((transport) => ["cometd", transport]),
  ])(
    "the %s client over %s is refused without a login, and served by ext and by cookie",
    async (name, transport) => {
      const app = await startApp({ jsonp: true });
      const page = await chromium.openUrl(app.origin);
      const [script, driver] =
        name === "faye"
          ? [{ path: resolve("faye/client/faye-browser-min.js") }, `(${driveFaye}).bind(null, Faye)`]
          : [{ content: cometdScript() }, `(${driveCometd}).bind(null, cometd)`];
      await page.addScriptTag(script);
      const drive = (login?) =>
        page.evaluate(`${driver}(${JSON.stringify({ url: `${app.origin}/bayeux`, transport, ...login })})`);

      expect(await drive()).toEqual(REFUSED);
      expect(await drive(LOGINS.ext(app))).toEqual(SERVED);
      await page.evaluate(async () => void (await fetch("/login?name=ada")));
      expect(await drive()).toEqual(SERVED);
    },
  );

  test("faye on another origin needs JSONP: the log says so, and with it the page is served", async () => {
    const [{ origin }, warn] = [await servePage([]), vi.fn()];
    const page = await chromium.openUrl(origin);
    await page.addScriptTag({ path: resolve("faye/client/faye-browser-min.js") });
    const drive = (app) =>
      `(${driveFaye})(Faye, ${JSON.stringify({ url: `${app.origin}/bayeux`, transport: "websocket", ...LOGINS.ext(app) })})`;

    await page.evaluate(
      `void ${drive(await startApp({ origins: [origin], logger: { warn, error: warn } }))}`,
    );
    await expect.poll(() => String(warn.mock.calls)).toMatch(/Faye.*set bayeux\.jsonp/);
    expect(await page.evaluate(drive(await startApp({ origins: [origin], jsonp: true })))).toEqual(SERVED);
  });
});

describe("the blue-rpc-protocol client", () => {
  test.each(["cookie", "header"])(
    "logs in by %s, makes a call, and is refused a forbidden method",
    async (login) => {
      const app = await startApp();
      const client = BlueRPC.createClient(
        `${app.origin.replace("http", "ws")}/bluerpc`,
        await LOGINS[login](app),
      );
      onTestFinished(() => void client.cancel());
      await expect(client.invoke("secret", null)).rejects.toMatchObject({ code: "forbidden" });
      expect(await client.invoke("sign", "hello")).toBe("hello for ada");
    },
  );

  // 1001 would tell it that the heartbeat ran out, and so that the call may be sent again.
  test("gets 1012 for a call that a shutdown cuts off", async () => {
    const endless = vi.fn(() => new Promise(() => undefined));
    const app = await startApp({ routes: { "/bluerpc": bluerpc({ methods: { endless } }) } });
    const client = BlueRPC.createClient(`${app.origin.replace("http", "ws")}/bluerpc`, LOGINS.header(app));
    const failure = client.invoke("endless", null).catch((error) => error);
    await expect.poll(() => endless).toHaveBeenCalled();
    await app.realtime.close({ timeoutMs: 0 });
    expect(await failure).toMatchObject({ code: 1012, reason: "The server is shutting down" });
  });

  // It also leaves a rejection unhandled when it is refused, so it gets a process of its own.
  test("is refused without a login", async () => {
    const { origin } = await startApp();
    const program = `
      import BlueRPC from "blue-rpc-protocol";
      const client = BlueRPC.createClient("${origin.replace("http", "ws")}/bluerpc");
      await client.invoke("sign", "hello").catch(({ message }) => console.log(message));`;
    expect(await runProgram(program, { flags: ["--unhandled-rejections=none"] })).toContain("401");
  });
});
