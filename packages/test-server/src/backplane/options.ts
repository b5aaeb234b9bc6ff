import { checkBusName } from "@tidewire/backplane-client/internal";
import { checkArgument, checkPositive } from "@tidewire/transport/internal";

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

export type BackplaneSettings = Required<BackplaneServerOptions>;

const MIB = 1024 * 1024;

/** Fills in defaults. Throws `invalid-argument`. */
export function checkBackplaneOptions(options: BackplaneServerOptions = {}): BackplaneSettings {
  const { buses = { demo: { username: "demo", password: "demo" } }, cors = true } = options;
  for (const [name, login] of Object.entries(buses)) {
    checkBusName(name);
    checkArgument(
      typeof login?.username === "string" &&
        !login.username.includes(":") &&
        typeof login.password === "string",
      `backplane.buses["${name}"] needs a username with no colon, and a password`,
    );
  }
  return {
    buses,
    cors,
    channelWindow: checkPositive("backplane.channelWindow", options.channelWindow ?? 100),
    busWindow: checkPositive("backplane.busWindow", options.busWindow ?? 10_000),
    maxWindowBytes: checkPositive("backplane.maxWindowBytes", options.maxWindowBytes ?? 8 * MIB),
    channelExpiryMs: checkPositive("backplane.channelExpiryMs", options.channelExpiryMs ?? 30 * 60_000),
    maxStoredBytes: checkPositive("backplane.maxStoredBytes", options.maxStoredBytes ?? 32 * MIB),
  };
}
