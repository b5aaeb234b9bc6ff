import { createServer } from "node:http";
import { BayeuxClient } from "@tidewire/bayeux-client";
import cometdServer from "cometd-nodejs-server";
import cometdAck from "cometd-nodejs-server/ack-extension.js";
import faye from "faye";
import { onTestFinished } from "vitest";
import { listen } from "../support/listen.js";

export const TRANSPORTS = ["websocket", "eventsource", "long-polling"];

export function newClient(url, options = {}, Client = BayeuxClient) {
  const client = new Client(url, { backoff: { baseMs: 10, maxMs: 100 }, ...options });
  const [gaps, errors] = [[], []];
  client.on("gap", (gap) => gaps.push(gap)).on("error", (error) => errors.push(error));
  onTestFinished(() => client.close());
  async function listenTo(channel) {
    const received = [];
    await client.subscribe(channel, (data) => void received.push(data));
    return received;
  }
  return { client, gaps, errors, listenTo };
}

export async function startFaye(port = 0, serveOtherPaths?) {
  const server = createServer(serveOtherPaths);
  const adapter = new faye.NodeAdapter({ mount: "/bayeux", timeout: 20 });
  adapter.attach(server);
  onTestFinished(() => adapter.close());
  const running = await listen(server, port);
  return { ...running, adapter, url: `${running.origin}/bayeux` };
}

export async function startCometd(port = 0) {
  const cometd = cometdServer.createCometDServer({ maxInterval: 60_000 });
  cometd.addExtension(new cometdAck.AcknowledgedMessagesExtension());
  cometd.createServerChannel("/service/echo").addListener("message", (session, _channel, message, done) => {
    session.deliver(null, "/service/echo", message.data);
    done();
  });
  onTestFinished(() => cometd.close());
  const running = await listen(createServer(cometd.handle), port);
  return { ...running, cometd, url: `${running.origin}/cometd` };
}
