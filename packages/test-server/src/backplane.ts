import {
  BACKPLANE_RULES,
  BackplaneModule,
  type Core,
  flag,
  lenientGroup,
  MIB,
  positive,
  readLogin,
  table,
} from "@tidewire/server/internal";
import type { TestModule } from "./module.js";

/** Settings for the Backplane server. */
export interface BackplaneServerOptions {
  /** The buses by name, each with its login. Default: one bus, `demo`, with `demo` as username and password. */
  buses?: Record<string, { username: string; password: string }>;
  /** How many of its latest messages a channel keeps. A post of more is refused. Default: 100. */
  channelWindow?: number;
  /** How many of its latest messages a bus keeps. Default: 10,000. */
  busWindow?: number;
  /** The most that one window holds, in frames as sent. A post of more is refused. Default: 8 MiB. */
  maxWindowBytes?: number;
  /** A channel is forgotten this long after the last post to it. Default: 30 min. */
  channelExpiryMs?: number;
  /** What all channels of a bus may hold. Past it, those posted to longest ago expire early. Default: 32 MiB. */
  maxStoredBytes?: number;
  /** With false, replies carry no CORS headers, like those of the original servers. Default: true. */
  cors?: boolean;
}

const DEMO_BUS = { demo: { username: "demo", password: "demo" } };

export function createBackplaneModule(core: Core, options?: BackplaneServerOptions): TestModule {
  const { cors, ...settings } = lenientGroup({
    ...BACKPLANE_RULES,
    buses: (value, name) => table(readLogin)(value ?? DEMO_BUS, name),
    jsonp: () => true,
    cors: flag(true),
    maxWindowBytes: positive(8 * MIB),
    maxStoredBytes: positive(32 * MIB),
  })(options, "backplane");
  const module = new BackplaneModule(core, "/backplane", settings);
  return { module, cors, forget: () => module.close() };
}
