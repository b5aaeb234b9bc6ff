// Runs in a process with a small heap: points each client at each bad server, and prints how it failed.
import { WAYS } from "../support/ways.js";

export async function meet(cases) {
  const outcomes = [];
  for (const { name, urls } of cases) {
    const way = WAYS.find((each) => each.name === name);
    const client = way.create(way.address(urls), { connectTimeoutMs: 30_000 });
    const failure = new Promise((resolve) => {
      client.on("error", resolve).on("state", (_state, cause) => cause && resolve(cause));
    });
    way.messages?.(client).next();
    client.connect().catch(() => undefined);
    const { code, message } = await failure;
    await client.close();
    outcomes.push({ code, message });
  }
  console.log(JSON.stringify(outcomes));
}
