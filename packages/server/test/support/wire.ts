import { once } from "node:events";
import { expect, onTestFinished } from "vitest";
import WebSocket from "ws";
import { headersOf } from "./app.js";

/** A bare WebSocket that keeps its messages. It rejects with the status of a refused upgrade in its message. */
export async function dial(url, headers, protocol) {
  const socket = new WebSocket(url, protocol, { headers });
  const frames = [];
  socket.on("message", (data, isBinary) => frames.push(isBinary ? data : data.toString()));
  const closed = new Promise((resolve) => socket.on("close", (code, reason) => resolve(`${code} ${reason}`)));
  onTestFinished(() => socket.terminate());
  await once(socket, "open");
  socket.on("error", () => undefined);
  let read = 0;
  async function next() {
    // Claimed before the wait, since concurrent polls wake in any order.
    const index = read++;
    await expect.poll(() => frames.length).toBeGreaterThan(index);
    return frames[index];
  }
  return { socket, frames, closed, next, ask: (data) => (socket.send(data), next()) };
}

export const HANDSHAKE = {
  channel: "/meta/handshake",
  version: "1.0",
  supportedConnectionTypes: ["long-polling", "websocket"],
};

/** Posts Bayeux messages, and gives the replies or else the status. */
export async function post(app, user, ...messages) {
  const headers = user ? headersOf(user) : {};
  const response = await fetch(app.url("/bayeux"), {
    method: "POST",
    headers,
    body: JSON.stringify(messages),
  });
  return response.ok ? response.json() : response.status;
}

/** A Bayeux session over HTTP, with these subscriptions. */
export async function openSession(app, user, subscriptions = [], handshake = HANDSHAKE) {
  const [{ clientId }] = await post(app, user, handshake);
  const subscribe = (subscription, ext) => ({ channel: "/meta/subscribe", clientId, subscription, ext });
  const connect = {
    channel: "/meta/connect",
    clientId,
    connectionType: "long-polling",
    advice: { timeout: 0 },
  };
  if (subscriptions.length > 0) await post(app, user, ...subscriptions.map((channel) => subscribe(channel)));
  const fetchData = async () =>
    (await post(app, user, connect)).filter((message) => "data" in message).map(({ data }) => data);
  return { clientId, subscribe, connect, fetchData };
}

export const MBWS = "MBWS.huawei.com";

/** An MBWS connection by hand, in the text form. */
export async function openConnection(app, user, query = "", connect = "1 0 0 ") {
  const link = await dial(app.url(`/mbws${query}`), headersOf(user), MBWS);
  const reply = await link.ask(connect);
  const [name] = /urn:tidewire:[\da-f]{32}/.exec(reply);
  return { ...link, reply, name, reconnect: `1 ${name.length} ${name}3 0 1 0 ` };
}

export const textMessage = (address, body) => `3 1 ${address.length} ${address}0 0 ${body}`;
