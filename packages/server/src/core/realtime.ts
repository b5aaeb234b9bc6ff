import { checkArgument, now } from "@tidewire/transport/internal";
import { group, notNegative } from "../base/options.js";
import { pause } from "../base/timers.js";
import { Core, type Runtime } from "./core.js";
import { Logouts } from "./logouts.js";
import { RULES } from "./options.js";
import { Router } from "./router.js";
import { GOODBYE_MS } from "./slots.js";
import { isUserId } from "./user.js";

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

/** What a server has on every runtime. */
export interface RealtimeControls {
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
  while (!isDone() && now() < deadline) await pause(CHECK_EVERY_MS);
}

/** Mounts the routes, for an adapter to feed. `isAppBusy` says whether any of the app's own requests is under way. */
export function startServer(
  options: unknown,
  runtime: Runtime,
  isAppBusy = (): boolean => false,
): { core: Core; router: Router; controls: RealtimeControls } {
  const { routes, ...settings } = group(RULES)(options, "createRealtime");
  checkArgument(routes.size > 0, "createRealtime.routes must have a route");
  checkArgument(
    new Set(routes.values()).size === routes.size,
    "createRealtime.routes has one route at two paths",
  );
  const core = new Core(settings, runtime);
  const mounted = [...routes].map(([path, { mounting }]) => {
    const prefix = path === "/" ? "" : path;
    return { path, prefix, ...mounting.mount(core, prefix) };
  });
  const modules = mounted.map(({ module }) => module);
  const router = new Router(core, mounted);
  const logouts = new Logouts(core, modules);

  async function drain(timeoutMs: number): Promise<void> {
    // Goodbyes come out of the time allowed. Fastify, for one, fails a hook that takes any longer than our default.
    const deadline = now() + Math.max(timeoutMs * 0.95, timeoutMs - 500);
    const windDown = (): boolean => {
      const isBusy = isAppBusy();
      return modules.filter((module) => module.windDown?.(isBusy) === false).length === 0 && !isBusy;
    };
    core.state = "closing";
    await waitUntil(windDown, deadline);
    core.close();
    logouts.close();
    // The process may exit next, so the goodbyes must have left.
    await waitUntil(() => core.slots.count === 0, now() + GOODBYE_MS * 2);
    // The HTTP server is still open, so more may have come meanwhile.
    await waitUntil(() => !isAppBusy(), deadline);
    for (const route of mounted) route.close();
    await core.storage.close();
  }

  let closing: Promise<void> | undefined;
  const close: RealtimeControls["close"] = async (closeOptions) => {
    const { timeoutMs } = group({ timeoutMs: notNegative(10_000) })(closeOptions, "close");
    await (closing ??= drain(timeoutMs));
  };

  const controls: RealtimeControls = {
    async disconnect(userId) {
      checkArgument(isUserId(userId), "disconnect takes a user's id: a string or a number");
      await logouts.disconnect(String(userId));
    },
    stats: () => ({
      state: core.state,
      storeReady: core.storage.isReady,
      connections: core.slots.count,
      users: core.slots.userCount,
      pendingBytes: core.budget.usedBytes + core.receiveBudget.usedBytes,
      routes: Object.fromEntries(mounted.map(({ path, module }) => [path, module.stats()])),
    }),
    close,
    [Symbol.asyncDispose]: () => close(),
  };
  return { core, router, controls };
}
