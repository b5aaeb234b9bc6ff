import { backplane, bayeux, bluerpc, liveresource, mbws } from "@tidewire/server";
import { onTestFinished, vi } from "vitest";
import { serveRoutes } from "./adapters.js";
import { storeUnderTest } from "./store.js";

export const BUS = { busName: "shop", username: "shop", password: "bus-password" };
export const NEVER = new Promise(() => undefined);
export const times = (count, make = (index) => index) =>
  Array.from({ length: count }, (_, index) => make(index));
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function deferred() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}

/**
 * For a test that must get something done before a short time is up. The clock takes at most one small step for each
 * turn of the event loop, so a stalled machine uses up none of that time. Call it before anything starts a timer.
 */
export function useSteppedClock() {
  vi.useFakeTimers({
    shouldAdvanceTime: true,
    advanceTimeDelta: 5,
    toFake: ["setTimeout", "clearTimeout", "Date"],
  });
  onTestFinished(() => void vi.useRealTimers());
}

export const tokenOf = (name) => `token-of-${name}`;
export const headersOf = (name) => ({ authorization: `Bearer ${tokenOf(name)}` });

/**
 * An app with all five protocols. Its hooks are in `hooks`, where a test can replace them at any time. At first ada
 * and bob can log in, and anything is allowed but a target with "secret" in it, which is ada's alone.
 */
export async function startApp({
  port,
  data = new Map(),
  limits,
  origins,
  store = storeUnderTest(),
  publicBase,
  serve,
  ...options
} = {}) {
  const logins = new Map(["ada", "bob"].map((id) => [tokenOf(id), { id }]));
  const log = [];
  const hooks = {
    authenticate: (request, { ext }) => logins.get(ext.token ?? request.headers.authorization?.slice(7)),
    authorize: ({ target, user }) => user.id === "ada" || !target.includes("secret"),
    load: (path) =>
      path.endsWith("/")
        ? [...data].filter(([key]) => key.startsWith(path)).map(([, item]) => item)
        : data.get(path),
  };
  const authorize = (access) => hooks.authorize(access);
  const calls = [];
  const record = (param, { user }) => (calls.push(param), { param, user: user.id });
  const routes = {
    backplane: backplane({ buses: { shop: BUS }, ...options.backplane }),
    bayeux: bayeux({
      authorize,
      ...options.bayeux,
      services: { "/service/open": record, "/service/secret": record, ...options.bayeux?.services },
    }),
    bluerpc: bluerpc({
      authorize,
      ...options.bluerpc,
      methods: { open: record, secret: record, ...options.bluerpc?.methods },
    }),
    liveresource: liveresource({
      authorize,
      load: (...args) => hooks.load(...args),
      ...options.liveresource,
    }),
    mbws: mbws({ authorize, ...options.mbws }),
  };
  const settings = {
    routes: Object.fromEntries(Object.entries(routes).map(([name, route]) => [`/${name}`, route])),
    authenticate: (...args) => hooks.authenticate(...args),
    logger: { warn: (line) => log.push(line), error: (line) => log.push(line) },
    limits,
    origins,
    publicBase,
    store,
  };
  const listening = await serveRoutes(settings, port, serve);
  onTestFinished(() => listening.realtime.close({ timeoutMs: 0 }));
  return {
    ...listening,
    ...routes,
    url: (path) => listening.origin + path,
    logins,
    hooks,
    log,
    calls,
    data,
    /** Cuts every connection, with no goodbye. */
    cut: () => listening.sockets.forEach((socket) => socket.destroy()),
    /** Lets nothing more arrive from any client, as when their machines are suspended. */
    freeze: () => listening.sockets.forEach((socket) => socket.unpipe().pause()),
    write(path, value) {
      if (value === undefined) data.delete(path);
      else data.set(path, value);
      return routes.liveresource.changed(path);
    },
  };
}
