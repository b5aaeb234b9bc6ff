import { checkBusName } from "@tidewire/backplane-client/internal";
import { checkArgument } from "@tidewire/transport/internal";
import { flag, MIB, positive, type SettingsOf, table } from "../base/options.js";

/** What {@link backplane} takes. */
export interface BackplaneRouteOptions {
  /** The buses by name, each with the login that may post to it and read it whole. */
  buses: Record<string, { username: string; password: string }>;
  /** Whether a channel can be read by JSONP, as Janrain's library does. Default: false. */
  jsonp?: boolean | undefined;
  /** How many of its latest messages a channel keeps. A post of more is refused. Default: 100. */
  channelWindow?: number | undefined;
  /** How many of its latest messages a bus keeps. Default: 10,000. */
  busWindow?: number | undefined;
  /** The most that one window holds, in frames as sent. A post of more is refused. Default: 4 MiB. */
  maxWindowBytes?: number | undefined;
  /** A channel is forgotten this long after the last post to it. Default: 30 min. */
  channelExpiryMs?: number | undefined;
  /** What all channels of a bus may hold. Past it, those posted to longest ago expire early. Default: 16 MiB. */
  maxStoredBytes?: number | undefined;
}

export interface Login {
  username: string;
  password: string;
}

export type BackplaneSettings = SettingsOf<typeof BACKPLANE_RULES>;

export function readLogin(value: unknown, name: string, busName: string): Login {
  const { username, password } = Object(value) as Record<string, unknown>;
  checkBusName(busName);
  checkArgument(
    typeof username === "string" && !username.includes(":") && typeof password === "string",
    `${name} needs a username with no colon, and a password`,
  );
  return { username, password };
}

export const BACKPLANE_RULES = {
  buses: table((value, name, busName) => {
    const login = readLogin(value, name, busName);
    checkArgument(login.password !== "", `${name} needs a password that is not empty`);
    return login;
  }),
  jsonp: flag(false),
  channelWindow: positive(100),
  busWindow: positive(10_000),
  maxWindowBytes: positive(4 * MIB),
  channelExpiryMs: positive(30 * 60_000),
  maxStoredBytes: positive(16 * MIB),
};
