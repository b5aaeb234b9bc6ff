import { BayeuxClient } from "@tidewire/bayeux-client";
import { onTestFinished } from "vitest";
import { startServer } from "../../test-server/test/support/start.js";

/** A Bayeux client on a server that refuses `/secret`. */
export async function setUpBayeux(makeClient = (url, options) => new BayeuxClient(url, options)) {
  const authorize = ({ subscription }) => (subscription === "/secret" ? "403::No" : undefined);
  const server = await startServer({ bayeux: { authorize } });
  const messages = [];
  const client = makeClient(server.urls.bayeux, {
    backoff: { baseMs: 10 },
    onWire: ({ direction, data }) => direction === "out" && data && messages.push(...JSON.parse(data)),
  });
  onTestFinished(() => client.close());
  return {
    server,
    client,
    /** The channels of each `subscribe` or `unsubscribe` so far. */
    sent: (verb) =>
      messages.filter(({ channel }) => channel === `/meta/${verb}`).map((each) => each.subscription),
    /** The event has come back by the time that a second publish is answered. */
    async publish(channel, data) {
      await client.connect();
      await client.publish(channel, data);
      await client.publish("/nobody", 0);
    },
  };
}

/** A server with the users Ada and Bob under `/users/`. */
export async function setUpResources() {
  const server = await startServer();
  const at = (path) => server.urls.liveresource + path;
  const put = (path, name) => fetch(at(path), { method: "PUT", body: JSON.stringify({ name }) });
  await put("/users/ada", "Ada");
  await put("/users/bob", "Bob");
  return { server, at, put, remove: (path) => fetch(at(path), { method: "DELETE" }) };
}

export const namesIn = (items) => [...items.values()].map(({ name }) => name).join();
