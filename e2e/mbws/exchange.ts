import { startTestServer } from "@tidewire/test-server";
import { onTestFinished } from "vitest";
import { seededRandom } from "../support/random.js";
import { startRelay } from "../support/relay.js";

/** A broker behind a relay that resets each connection within `maxBytes`, and one in five while it greets. */
export async function brokerBehindCuts(seed, maxBytes) {
  const server = await startTestServer();
  onTestFinished(() => server.close());
  const random = seededRandom(seed);
  const cutAfter = () => Math.ceil(random() * (random() < 0.1 ? 700 : maxBytes));
  const relay = await startRelay(server.port, { cutAfter });
  return { relay, url: relay.via(`${server.urls.mbws}?consume=loop`) };
}

/**
 * Sends numbered messages, text and binary by turns, to an address that the same client consumes, so that
 * each crosses the link both ways. It refers to nothing outside itself, and so also runs in a page.
 */
export async function exchange({ url, count, Client = Tidewire.MbwsClient }) {
  const client = new Client(url, { backoff: { maxMs: 2 }, ackDelayMs: 10 });
  const result = { acknowledged: 0, received: 0, wrong: 0, notices: [] };
  const textOf = (number) => `${number} é😀 ${"x".repeat(number % 40)}`;
  client.on("gap", ({ reason }) => result.notices.push(reason));
  client.on("error", ({ message }) => result.notices.push(message));

  const ended = new Promise((resolve) =>
    client.subscribe(({ body, properties }) => {
      if (body === "end") return resolve();
      const number = result.received++;
      const text = number % 2 ? body : new TextDecoder().decode(body);
      if (text !== textOf(number) || properties[0][1] !== `№${number}`) result.wrong++;
    }),
  );
  let next = 0;
  async function sendInTurn() {
    while (next < count) {
      const number = next++;
      const body = number % 2 ? textOf(number) : new TextEncoder().encode(textOf(number));
      await client.send({ to: "loop", body, properties: { n: `№${number}` } });
      result.acknowledged++;
    }
  }
  await Promise.all(Array.from({ length: 200 }, sendInTurn));
  await client.send({ to: "loop", body: "end" });
  await ended;
  await client.close();
  return result;
}
