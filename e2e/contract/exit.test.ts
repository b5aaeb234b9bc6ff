import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { runProgram } from "../support/program.js";
import { WAYS_AND_LITE } from "../support/ways.js";
import { setUp } from "./set-up.js";

const WAYS_SOURCE = readFileSync(new URL("../support/ways.ts", import.meta.url), "utf8");

/** Runs `steps` with `way` and `client` in a process that exits straight after them. */
function exitAfter(way, address, steps) {
  return runProgram(`${WAYS_SOURCE}
    const way = WAYS_AND_LITE.find(({ name }) => name === ${JSON.stringify(way.name)});
    const client = way.create(${JSON.stringify(address)}, { ackDelayMs: 60_000 });
    const padding = crypto.randomUUID().repeat(30_000);
    ${steps}
    process.exit(0);`);
}

describe.each(WAYS_AND_LITE.filter(({ send }) => send))("$name", (way) => {
  const programs = {
    "a send": "await way.send(client, 1); await way.send(client, 2);",
    "a burst with a large message":
      "await Promise.all([way.send(client, 1, {}, padding), way.send(client, 2)]);",
    "close(), with the sends not awaited": "way.send(client, 1); way.send(client, 2); await client.close();",
    ...(way.protocol === "bluerpc" && {
      "a notification": 'await client.notify("echo", 1); await client.notify("echo", 2);',
      "a deflated notification": 'client.notify("echo", 1); await client.notify("echo", { n: 2, padding });',
    }),
  };

  test.each(Object.keys(programs))("exit right after %s loses nothing", async (name) => {
    const { urls, witness } = await setUp(way);
    const taken = await witness();
    expect(await exitAfter(way, way.address(urls).replace("?consume=numbers", ""), programs[name])).toBe("");
    await expect.poll(() => taken.map((each) => each.n ?? each).sort()).toEqual([1, 2]);
  });
});

describe.each(WAYS_AND_LITE.filter(({ messages }) => messages))("$name", (way) => {
  test("exit right after reading and close() leaves the server nothing to send again or keep open", async () => {
    const { urls, gate, received, works } = await setUp(way, { gated: true });
    const steps = `
      const loop = way.messages(client);
      const reading = loop.next();
      await client.connect();
      await way.inject(${JSON.stringify(urls)}, 1);
      process.stdout.write(String(way.numberIn((await reading).value)));
      await loop.return();
      await client.close();`;
    expect(await exitAfter(way, gate.via(way.address(urls)), steps)).toBe("1");
    const sent = gate.sentUp();
    if (way.protocol === "bayeux" && way.transport !== "websocket")
      expect(sent).toContain("/meta/disconnect");
    // A masked close frame with a code and no reason.
    if (way.transport === "websocket") expect(sent.slice(-8, -6)).toBe("\x88\x82");
    await works();
    if (way.protocol === "mbws") expect(received).not.toContain(1);
  });
});
