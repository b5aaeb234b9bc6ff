import { beforeAll, expect } from "vitest";
import { here, useApp } from "./app.js";

export const FLAGS = {
  node: [],
  bun: ["run", "--no-install"],
  deno: ["run", "--no-lock", "--allow-net=127.0.0.1", "--allow-env"],
};

export function useRuntimes() {
  const app = useApp(["https-proxy-agent", "undici"]);
  beforeAll(async () => void (await app.compile("runtime-program.ts", "main.js")));

  /** Runs a scenario, trusting `ca` too. Fails unless the program exits by itself, with status 0 and no warning. */
  return (runtime, { ca } = {}) =>
    async (scenario, ...input) => {
      if (ca) app.write("ca.pem", ca);
      const { stdout, stderr } = await app.run(
        here(`node_modules/.bin/${runtime}`),
        [...FLAGS[runtime], "main.js", scenario, JSON.stringify(input)],
        {
          DENO_DIR: app.path("deno"),
          DENO_NO_UPDATE_CHECK: "1",
          ...(ca && { NODE_EXTRA_CA_CERTS: app.path("ca.pem") }),
        },
      );
      expect(stderr).toBe("");
      return JSON.parse(stdout);
    };
}
