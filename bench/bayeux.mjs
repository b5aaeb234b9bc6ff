// The Bayeux client beside faye and cometd, all on a Faye server.
import { compare, startProcess } from "./support/harness.mjs";

const start = (file, ...args) => startProcess(new URL(`./bayeux/${file}.mjs`, import.meta.url), args);

async function row(title, unit, transport, target, round) {
  const libraries = ["tidewire", "faye", "cometd", transport === "websocket" ? "ws" : "fetch"];
  const server = await start("server");
  const url = await server.call("url");
  const clients = await Promise.all(libraries.map((library) => start("client", library, transport, url)));
  const contestants = Object.fromEntries(
    libraries.map((library, index) => [library, () => round(clients[index], server, library)]),
  );
  await compare(title, unit, contestants, { faye: target, cometd: target });
  await Promise.all([...clients, server].map((child) => child.stop()));
}

await row(
  "Bayeux over WebSocket, receiving",
  "messages per client CPU second",
  "websocket",
  1.5,
  async (client, server, library) => {
    const count = 40_000;
    await client.call("expect", count);
    await server.call("publish", `/to/${library}`, count);
    return client.call("receivedPerCpuSecond");
  },
);
await row("Bayeux over WebSocket, one publish at a time", "publishes/s", "websocket", 1.1, (client) =>
  client.call("publishesPerSecond", 6000),
);
await row("Bayeux over long-polling, one publish at a time", "publishes/s", "long-polling", 1, (client) =>
  client.call("publishesPerSecond", 1500),
);
