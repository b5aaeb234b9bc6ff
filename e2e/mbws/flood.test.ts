import { spawn } from "node:child_process";
import { once } from "node:events";
import { MbwsClient } from "@tidewire/mbws-client";
import { expect, onTestFinished, test } from "vitest";

async function startSmallServer() {
  const built = new URL("../../packages/test-server/dist/index.js", import.meta.url);
  const program = `console.log((await (await import("${built}")).startTestServer()).urls.mbws)`;
  const child = spawn(process.execPath, ["--max-old-space-size=256", "--input-type=module", "-e", program]);
  onTestFinished(() => void child.kill());
  const [printed] = await Promise.race([once(child.stdout, "data"), once(child.stderr, "data")]);
  expect(`${printed}`).toMatch(/^ws:/);
  return `${printed}`.trim();
}

const many = (make) => Array.from({ length: 10_000 }, (_, index) => make(index));
/** One such character makes the whole string take two bytes for each. */
const wideText = `€${"x".repeat(15 * 2 ** 20)}`;

test.each([
  ["large texts", (n) => ({ to: `${n}`, body: wideText })],
  ["empty messages to many addresses", (n) => ({ to: many((index) => `${n}.${index}`), body: "" })],
  ["many properties", (n) => ({ to: `${n}`, body: "", properties: many((index) => [`n${index}`, "value"]) })],
])("under a 256 MB heap, a flood of %s holds up only its sender", async (_, messageOf) => {
  const url = await startSmallServer();
  const [flooder, other] = [url, `${url}?consume=q`].map((to) => new MbwsClient(to, { closeTimeoutMs: 1 }));
  onTestFinished(() => Promise.all([flooder.close(), other.close()]));
  await flooder.connect();
  const flood = async () => {
    for (let n = 0; n < 1000; n++) await flooder.send(messageOf(n), { timeoutMs: 2500 });
  };
  await expect(flood()).rejects.toMatchObject({ code: "timeout" });
  await other.send({ to: "q", body: "still served" }, { timeoutMs: 15_000 });
  expect((await other.messages().next()).value.body).toBe("still served");
});
