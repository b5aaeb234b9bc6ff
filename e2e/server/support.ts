import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import * as backplaneClient from "@tidewire/backplane-client";
import * as bayeuxClient from "@tidewire/bayeux-client";
import * as bluerpcClient from "@tidewire/bluerpc-client";
import * as liveresourceClient from "@tidewire/liveresource-client";
import * as mbwsClient from "@tidewire/mbws-client";
import { backplane, bayeux, bluerpc, createRealtime, liveresource, mbws } from "@tidewire/server";
import { expect, onTestFinished } from "vitest";
import { scriptTagFile } from "../support/browser.js";
import { listen } from "../support/listen.js";
import { useClient } from "./use-client.js";

/** What the script-tag files put under `Tidewire`. */
export const CLIENTS = {
  ...backplaneClient,
  ...bayeuxClient,
  ...bluerpcClient,
  ...liveresourceClient,
  ...mbwsClient,
};

const waysOf = (protocol, transports) => transports.map((transport) => ({ protocol, transport }));

/** Every client on each transport that it has in Node. */
export const WAYS = [
  ...waysOf("backplane", ["fetch"]),
  ...waysOf("bayeux", ["websocket", "eventsource", "long-polling"]),
  ...waysOf("bluerpc", ["websocket"]),
  ...waysOf("liveresource", ["multiplex-ws", "multiplex-stream", "stream", "multiplex-wait", "wait"]),
  ...waysOf("mbws", ["mbws", "mblws"]),
];
export const HTTP_WAYS = WAYS.filter(({ transport }) => !/websocket|ws$/.test(transport));
export const JSONP_WAYS = [...waysOf("backplane", ["jsonp"]), ...waysOf("bayeux", ["callback-polling"])];
export const FIVE_WAYS = WAYS.filter(({ protocol }, index) => protocol !== WAYS[index - 1]?.protocol);

/**
 * An app with all five protocols, not yet on any server. A user is known by a session's token, in a cookie, a bearer
 * header or a handshake's `ext`, and may do anything but to a target with "secret" in its name.
 */
export function createApp({ prefix = "", jsonp = false, allowCallback = undefined, ...options } = {}) {
  const sessions = new Map();
  const notes = [];
  const logged = [];
  const authorize = ({ target }) => !target.includes("secret");
  const sign = (text, { user }) => `${text} for ${user.id}`;
  const routes = {
    backplane: backplane({ buses: { team: { username: "app", password: "password" } }, jsonp }),
    bayeux: bayeux({ authorize, jsonp, services: { "/service/sign": sign } }),
    bluerpc: bluerpc({ authorize, methods: { sign, secret: () => "secret" } }),
    liveresource: liveresource({
      authorize,
      allowCallback,
      load: (_path, context) => notes.map((text, id) => ({ id, text: sign(text, context) })),
    }),
    mbws: mbws({ authorize }),
  };
  const realtime = createRealtime({
    routes: Object.fromEntries(Object.entries(routes).map(([name, route]) => [`${prefix}/${name}`, route])),
    authenticate: ({ headers }, { ext }) =>
      sessions.get(
        ext.token ?? /(?:session=|Bearer )([\w-]+)/.exec(headers.cookie ?? headers.authorization)?.[1],
      ),
    logger: { warn: () => undefined, error: (...parts) => logged.push(parts) },
    ...options,
  });
  onTestFinished(async () => {
    await realtime.close();
    expect(logged).toEqual([]);
  });

  return {
    realtime,
    routes,
    logIn(id) {
      const token = randomUUID();
      sessions.set(token, { id });
      return token;
    },
    /** Has the app write `text` where a client cannot write by itself. */
    async write(protocol, text) {
      if (protocol === "backplane")
        return routes.backplane.post("team", "notes", {
          source: "http://127.0.0.1/",
          type: "note",
          payload: text,
        });
      await routes.liveresource.changed(`/notes/${notes.push(text) - 1}`);
    },
  };
}

export const PAGE = `<!doctype html><title>Test</title><link rel="icon" href="data:,">`;

/** The same on loopback, with a page at / and a route that sets the session cookie at /login?name=. */
export async function startApp(options?) {
  const app = createApp(options);
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
    if (pathname === "/login")
      response.setHeader(
        "set-cookie",
        `session=${app.logIn(searchParams.get("name"))}; HttpOnly; SameSite=Lax`,
      );
    response.setHeader("content-type", "text/html; charset=utf-8").end(PAGE);
  });
  app.realtime.attach(server);
  const { origin } = await listen(server);
  const cookieFor = async (name) =>
    (await fetch(`${origin}/login?name=${name}`)).headers.getSetCookie()[0].split(";")[0];
  return { ...app, server, origin, cookieFor };
}

/** Gives a page the five clients, the app's `write` and a cookie. */
export async function addClients(page, { write }, cookie) {
  await page.evaluate((cookie) => (document.cookie = cookie), cookie);
  for (const { protocol } of FIVE_WAYS)
    await page.addScriptTag({ content: String(scriptTagFile(`${protocol}-client`)) });
  await page.exposeFunction("write", write);
}

/** What `useClient` gives when all is well. MBWS and Backplane pass a message on as it is. */
export const successOf = ({ protocol }, name) => ({
  heard: protocol === "mbws" || protocol === "backplane" ? "hello" : `hello for ${name}`,
});

export const useFromNode = (app, base, way, options?) =>
  useClient(CLIENTS, app.write, { base, ...way, options });

/** Expects a round trip of each of the five clients as this user. */
export async function expectFiveRoundTrips(app, base, options = {}, name = "ada") {
  const headers = options.headers ?? { cookie: `session=${app.logIn(name)}` };
  const outcomes = await Promise.all(
    FIVE_WAYS.map((way) => useFromNode(app, base, way, { ...options, headers })),
  );
  expect(outcomes).toEqual(FIVE_WAYS.map((way) => successOf(way, name)));
}

/** The same for each of `ways`, one after another, since some would hear each other. */
export async function expectRoundTrips(app, base, ways, options = {}) {
  const headers = { cookie: `session=${app.logIn("ada")}`, ...options.headers };
  for (const way of ways)
    expect(
      await useFromNode(app, base, way, { ...options, headers }),
      `${way.protocol} by ${way.transport}`,
    ).toEqual(successOf(way, "ada"));
}
