import { expect, test } from "vitest";
import { runProgram } from "../support/program.js";

test("the server outlives costly posts under a 256 MB heap", async () => {
  const source = `
    import { startTestServer } from "@tidewire/test-server";
    const server = await startTestServer();
    const message = { source: "https://widget.test/", type: "a" };
    const sigs = Array(16).fill({ value: " a".repeat(500_000) });
    const bodies = [
      () => "[" + "0,".repeat(8e6) + "0]",
      () => JSON.stringify([" a".repeat(8e6)]),
      () => JSON.stringify([{ data: "e30", data_type: "application/json", sigs }]),
      () => JSON.stringify([message]),
    ];
    for (const body of bodies) {
      const init = { method: "POST", body: body(), headers: { authorization: "Basic " + btoa("demo:demo") } };
      console.log((await fetch(server.urls.backplane + "/bus/demo/channel/c", init)).status);
    }
    await server.close();
  `;
  const output = await runProgram(source, { flags: ["--max-old-space-size=256"], timeout: 80_000 });
  expect(output).toBe("400\n400\n400\n200\n");
});
