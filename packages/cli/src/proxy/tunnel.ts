import { request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { isIP, type Socket } from "node:net";
import { codeOf } from "../base/failure.js";
import type { Proxy, Target } from "./choose.js";

/** Under the clients' own 10 s, so that the failure names the proxy. */
const TIMEOUT_MS = 8000;

const authorityOf = ({ host, port }: Target): string => `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;

/** Asks a proxy for a connection to `target`, by CONNECT. */
export function openTunnel(proxy: Proxy, target: Target): Promise<Socket> {
  return new Promise((resolve, reject) => {
    // It has no `code`, which the clients would show in place of the message.
    const fail = (what: string): void => reject(new Error(`the proxy at ${authorityOf(proxy)} ${what}`));
    const request = (proxy.isSecure ? secureRequest : plainRequest)({
      host: proxy.host,
      port: proxy.port,
      // Node would otherwise check the proxy's certificate against the Host header.
      servername: isIP(proxy.host) ? "" : proxy.host,
      method: "CONNECT",
      path: authorityOf(target),
      agent: false,
      headers: {
        host: authorityOf(target),
        connection: "keep-alive",
        ...(proxy.login && { "proxy-authorization": `Basic ${Buffer.from(proxy.login).toString("base64")}` }),
      },
    });
    const timer = setTimeout(() => request.destroy(new Error("no answer")), TIMEOUT_MS);
    request.on("close", () => clearTimeout(timer));
    request.on("error", (error) => fail(`cannot be reached (${String(codeOf(error) ?? error.message)})`));
    request.on("connect", ({ statusCode = 0 }, socket, head) => {
      if (statusCode >= 200 && statusCode < 300) {
        if (head.length > 0) socket.unshift(head);
        return resolve(socket);
      }
      socket.destroy();
      fail(
        `answered HTTP ${statusCode}${statusCode === 407 ? "; check the name and password in its address" : ""}`,
      );
    });
    request.end();
  });
}
