import { Agent, type ClientRequest, type RequestOptions } from "node:http";
import { connect, isIP, type Socket } from "node:net";
import { connect as connectSecurely } from "node:tls";
import { chooseProxy, setting, type Target, targetOf } from "./choose.js";
import { openTunnel } from "./tunnel.js";

/** How Node hands a request to an agent. Its types leave this out. */
interface RequestTaker {
  addRequest(request: ClientRequest, options: RequestOptions): void;
}

async function dial(env: NodeJS.ProcessEnv, target: Target): Promise<Socket> {
  const { isSecure, host, port } = target;
  const proxy = chooseProxy(env, target);
  const socket = proxy ? await openTunnel(proxy, target) : connect({ host, port });
  socket.setNoDelay(true);
  return isSecure ? connectSecurely({ socket, host, servername: isIP(host) ? "" : host }) : socket;
}

/** The kept connections of one scheme. */
function pool(env: NodeJS.ProcessEnv, isSecure: boolean): RequestTaker {
  const createConnection = (
    options: RequestOptions,
    done: (error: unknown, socket?: Socket) => void,
  ): void => {
    const target = { isSecure, host: options.host ?? "", port: Number(options.port) };
    dial(env, target).then((socket) => done(null, socket), done);
  };
  return Object.assign(new Agent({ keepAlive: true }), { createConnection }) as unknown as RequestTaker;
}

/**
 * The clients' `agent`, or undefined if the environment names no proxy. It chooses for each connection and takes both
 * schemes, since a redirect or a link can lead elsewhere than `url`.
 */
export function proxyAgent(env: NodeJS.ProcessEnv, url: URL): Agent | undefined {
  if (!setting(env, "HTTPS_PROXY") && !setting(env, "HTTP_PROXY")) return undefined;
  const [plain, secure] = [pool(env, false), pool(env, true)];
  const defaultPort = targetOf(url).isSecure ? 443 : 80;
  const router = {
    keepAlive: true,
    defaultPort,
    addRequest(request: ClientRequest, options: RequestOptions): void {
      const isSecure = request.protocol === "https:";
      // Node fills in an agent's one default port, whatever the scheme.
      const isDefault = !options.defaultPort && Number(options.port) === defaultPort;
      const port = isDefault ? (isSecure ? 443 : 80) : options.port;
      (isSecure ? secure : plain).addRequest(request, { ...options, port });
    },
  };
  return router as unknown as Agent;
}
