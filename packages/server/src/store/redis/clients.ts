import { isIP } from "node:net";
import { checkServerIdentity, type ConnectionOptions } from "node:tls";
import { createClient, createCluster } from "redis";
import type { RedisSettings } from "./options.js";

interface ScriptArguments {
  keys: string[];
  arguments: string[];
}

/** What we use of the `redis` package, which is the same for one server and for a cluster. */
export interface Client {
  connect(): Promise<unknown>;
  destroy(): void;
  on(event: string, listener: (error: unknown) => void): unknown;
  eval(script: string, options: ScriptArguments): Promise<unknown>;
  evalSha(sha: string, options: ScriptArguments): Promise<unknown>;
  publish(channel: string, message: string): Promise<unknown>;
  subscribe(channel: string, listener: (message: string) => void): Promise<unknown>;
}

/** What SNI can carry: no IP address, and no final dot (RFC 6066, section 3). */
const serverNameOf = (host: string): string | undefined =>
  isIP(host.replace(/^\[|\]$/g, "")) ? undefined : host.replace(/\.$/, "");

/**
 * Node names no host in SNI unless it is told to, and hosted Redis may choose the database by it. A cluster's server
 * that goes by its IP address is greeted with the name in `url`, and may have a certificate for either.
 */
function greetingFor(host: string, { hostname }: URL, tls: ConnectionOptions): ConnectionOptions {
  if (tls.servername !== undefined) return {};
  const own = serverNameOf(host);
  if (own) return { servername: own };
  const servername = serverNameOf(hostname);
  if (!servername) return {};
  const check = tls.checkServerIdentity ?? checkServerIdentity;
  return {
    servername,
    checkServerIdentity: (name, certificate) => check(host, certificate) && check(name, certificate),
  };
}

/** A client that neither queues nor reconnects: it would send commands again, or late, without our knowing. */
export function createRedisClient(
  { url: urls, cluster, timeoutMs, tls }: RedisSettings,
  onError: (error: unknown) => void,
): Client {
  const [first] = urls as [URL];
  const isSecure = first.protocol === "rediss:";
  const greet = (host: string, url: URL): ConnectionOptions => (isSecure ? greetingFor(host, url, tls) : {});
  const socket = {
    reconnectStrategy: false as const,
    connectTimeout: timeoutMs,
    ...(isSecure && { ...tls, tls: true as const }),
  };
  const common = { socket, disableOfflineQueue: true };
  const serverAt = (url: URL): object => ({
    url: url.href,
    socket: { ...socket, ...greet(url.hostname, url) },
  });
  // The package passes all that this returns to the socket.
  function nodeAddressMap(address: string): { host: string; port: number } {
    const colon = address.lastIndexOf(":");
    const host = address.slice(0, colon);
    return { ...greet(host, first), host, port: Number(address.slice(colon + 1)) };
  }
  // We time the whole connection, and the package's own timeout costs a timer for each command.
  const commander = { RESP: 2 as const, commandOptions: { timeout: 0 } };
  const login = {
    username: decodeURIComponent(first.username) || undefined,
    password: decodeURIComponent(first.password) || undefined,
  };
  const client = (cluster
    ? createCluster({
        ...commander,
        rootNodes: urls.map(serverAt),
        ...(isSecure && { nodeAddressMap }),
        defaults: { ...common, ...login },
      })
    : createClient({ ...commander, ...common, ...serverAt(first) })) as unknown as Client;
  client.on("error", onError);
  return client;
}

export function destroyClient(client: Client): void {
  try {
    void Promise.resolve(client.destroy()).catch(() => undefined);
  } catch {
    // It had closed itself.
  }
}
