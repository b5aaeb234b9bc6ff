import { BlockList, isIP } from "node:net";
import { unescape } from "node:querystring";
import { UsageError } from "../base/failure.js";

export interface Target {
  isSecure: boolean;
  /** An IPv6 address has no brackets. */
  host: string;
  port: number;
}

export interface Proxy extends Target {
  /** `name:password` */
  login: string | undefined;
}

export function targetOf(url: URL): Target {
  const isSecure = /^(https|wss):/.test(url.protocol);
  return {
    isSecure,
    host: url.hostname.replace(/^\[|]$/g, ""),
    port: Number(url.port || (isSecure ? 443 : 80)),
  };
}

/** Lower case wins, as in curl. */
export const setting = (env: NodeJS.ProcessEnv, name: string): string =>
  (env[name.toLowerCase()] || env[name] || "").trim();

/** The proxy for a target, if any. Throws for a setting that cannot be used, without quoting its password. */
export function chooseProxy(env: NodeJS.ProcessEnv, target: Target): Proxy | undefined {
  const name = target.isSecure ? "HTTPS_PROXY" : "HTTP_PROXY";
  const address = setting(env, name);
  const exceptions = setting(env, "NO_PROXY")
    .toLowerCase()
    .split(/[\s,]+/);
  if (!address || exceptions.some((entry) => covers(entry, target))) return undefined;
  const href = address.includes("://") ? address : `http://${address}`;
  if (!/^https?:/i.test(href) || !URL.canParse(href))
    throw new UsageError(
      `${name} must look like http://[name:password@]host:port, with a # or / in the password percent-encoded`,
    );
  const url = new URL(href);
  const login = url.username || url.password ? unescape(`${url.username}:${url.password}`) : undefined;
  return { ...targetOf(url), login };
}

function covers(entry: string, { host, port }: Target): boolean {
  if (entry === "*") return true;
  const [, bracketed, plain, entryPort] = /^(?:\[(.+)]|([^:]+))(?::(\d+))?$/.exec(entry) ?? [];
  if (entryPort && Number(entryPort) !== port) return false;
  const name = bracketed ?? plain ?? entry;
  if (isIP(host)) return isInRange(name, host);
  const domain = name.replace(/^\*?\.|\.$/g, "");
  return domain !== "" && `.${host.replace(/\.$/, "")}`.endsWith(`.${domain}`);
}

function isInRange(range: string, host: string): boolean {
  const [family, allBits] = isIP(host) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const [, address = "", bits = allBits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(address) !== isIP(host) || Number(bits) > allBits) return false;
  const list = new BlockList();
  list.addSubnet(address, Number(bits), family);
  return list.check(host, family);
}
