import type { Server as HttpServer } from "node:http";
import type { Server as HttpsServer } from "node:https";
import { checkArgument, now, startTimer } from "@tidewire/transport/internal";
import { isUserId, type User } from "./access/user.js";
import { AppRequests } from "./app-requests.js";
import { attach } from "./attach.js";
import { group, notNegative } from "./base/options.js";
import { GOODBYE_MS } from "./http/sockets.js";
import { Logouts } from "./logouts.js";
import { readOptions, type RealtimeOptions } from "./options.js";
import { Host } from "./route/host.js";
import { Switchboard } from "./switchboard.js";

/** A snapshot of one node, for a health or metrics route. */
export interface RealtimeStats {
  state: "open" | "closing" | "closed";
  /** Whether the store can take messages now. */
  storeReady: boolean;
  /** Open sockets, event streams, held polls and webhooks. */
  connections: number;
  /** Those who have one. */
  users: number;
  /** What counts against `limits.maxPendingBytes`. */
  pendingBytes: number;
  /** Each protocol's own counts, by path. */
  routes: Record<string, Record<string, number>>;
}

/** The protocols of one app, ready to be put on its HTTP server. */
export interface Realtime {
  /** Serves the routes on this server, ahead of its own listeners. Other paths and upgrades stay the app's. */
  attach(server: HttpServer | HttpsServer): void;
  /** Ends a user's connections and sessions. End the login first, or the clients will simply come back. */
  disconnect(userId: string | number): Promise<void>;
  stats(): RealtimeStats;
  /**
   * Takes no new work, gives running calls and the app's own requests `timeoutMs` (default: 10 s), and sends clients
   * off so that they connect again. The routes then answer 503. It leaves the HTTP server open, and can be called again.
   */
  close(options?: { timeoutMs?: number | undefined }): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

const CHECK_EVERY_MS = 20;

async function waitUntil(isDone: () => boolean, deadline: number): Promise<void> {
  while (!isDone() && now() < deadline)
    await new Promise<void>((resolve) => startTimer(CHECK_EVERY_MS, resolve));
}

// TypeScript checks the routes against U's default before it reads `(request) => …`, and every route takes `never`.
/** Puts routes behind one `authenticate`. Throws `invalid-argument` for an unusable option. */
export function createRealtime<U extends User = never>(options: RealtimeOptions<U>): Realtime {
  const { routes, ...settings } = readOptions(options);
  const host = new Host(settings);
  const mounted = [...routes].map(([path, { mounting }]) => {
    const prefix = path === "/" ? "" : path;
    return { path, prefix, ...mounting.mount(host, prefix) };
  });
  const modules = mounted.map(({ module }) => module);
  const switchboard = new Switchboard(
    host,
    mounted.map(({ prefix, module }) => [prefix, module]),
  );
  const servers = new WeakSet<object>();
  const appRequests = new AppRequests();
  const logouts = new Logouts(host, modules);

  async function drain(timeoutMs: number): Promise<void> {
    // Goodbyes come out of the time allowed. Fastify, for one, fails a hook that takes any longer than our default.
    const deadline = now() + Math.max(timeoutMs * 0.95, timeoutMs - 500);
    const windDown = (): boolean => {
      const { isBusy } = appRequests;
      return modules.filter((module) => module.windDown?.(isBusy) === false).length === 0 && !isBusy;
    };
    host.startClosing();
    await waitUntil(windDown, deadline);
    host.close();
    logouts.close();
    // The process may exit next, so the goodbyes must have left.
    await waitUntil(() => host.seats.count === 0, now() + GOODBYE_MS * 2);
    // The HTTP server is still open, so more may have come meanwhile.
    await waitUntil(() => !appRequests.isBusy, deadline);
    for (const route of mounted) route.close();
    await host.storage.close();
  }

  let closing: Promise<void> | undefined;
  const close: Realtime["close"] = async (closeOptions) => {
    const { timeoutMs } = group({ timeoutMs: notNegative(10_000) })(closeOptions, "close");
    await (closing ??= drain(timeoutMs));
  };

  return {
    attach(server) {
      checkArgument(!servers.has(server), "It is already attached to this server");
      attach(server, switchboard, appRequests);
      servers.add(server);
    },
    async disconnect(userId) {
      checkArgument(isUserId(userId), "disconnect takes a user's id: a string or a number");
      await logouts.disconnect(String(userId));
    },
    stats: () => ({
      state: host.state,
      storeReady: host.storage.isReady,
      connections: host.seats.count,
      users: host.seats.userCount,
      pendingBytes: host.budget.usedBytes + host.porch.lobby.usedBytes,
      routes: Object.fromEntries(mounted.map(({ path, module }) => [path, module.stats()])),
    }),
    close,
    [Symbol.asyncDispose]: () => close(),
  };
}
