import { expect, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { runProgram } from "../support/program.js";
import { TRANSPORTS } from "./support.js";

test.each(TRANSPORTS)("a program that closes its %s client exits by itself", async (transport) => {
  const { urls } = await startServer();
  const output = await runProgram(`
    import { BayeuxClient } from "@tidewire/bayeux-client";
    const client = new BayeuxClient("${urls.bayeux}", { transports: ["${transport}"], connectTimeoutMs: 60_000 });
    const messages = client.messages("/a");
    await client.publish("/a", "hello");
    console.log((await messages.next()).value.data);
    await client.close();`);
  expect(output).toBe("hello\n");
});
