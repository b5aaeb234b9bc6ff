import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const packages = fileURLToPath(new URL("packages", import.meta.url));

const project = (name, test) => ({ extends: true, test: { name, ...test } });

export default defineConfig({
  // Tests run on the source. Those that start a browser or another process use the built files.
  resolve: {
    alias: [
      { find: "#platform", replacement: `${packages}/transport/src/platform/node/index.ts` },
      { find: /^@tidewire\/([^/]+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@tidewire\/([^/]+)\/(.+)$/, replacement: `${packages}/$1/src/$2.ts` },
    ],
  },
  test: {
    maxWorkers: 2,
    restoreMocks: true,
    unstubGlobals: true,
    testTimeout: 30_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 15_000, interval: 10 } },
    projects: [
      project("unit", { include: ["packages/*/test/**/*.test.ts"] }),
      project("e2e", {
        include: ["e2e/**/*.test.ts"],
        exclude: ["**/node_modules/**", "e2e/{install,field,server}/**"],
        testTimeout: 90_000,
      }),
      project("soak", {
        include: ["e2e/soak/*.test.ts", "e2e/limits/server.test.ts", "e2e/field/cluster-run.test.ts"],
        env: { TIDEWIRE_SOAK: "1" },
        testTimeout: 300_000,
      }),
      project("field", { include: ["e2e/{field,server}/*.test.ts"], testTimeout: 90_000 }),
      // The server's own tests again, for other runtimes. Deno's JSON.parse confuses the keys that json-text tries.
      project("routes", { include: ["packages/server/test/*.test.ts"], exclude: ["**/json-text.test.ts"] }),
      // The same on the other store.
      project("redis", {
        include: [
          "packages/server/test/{store,store-shares,access,logout,order,repeats,data,backlog,fuzz,backplane,bayeux,bluerpc,liveresource,mbws}.test.ts",
        ],
        globalSetup: "e2e/field/shared-redis.ts",
      }),
      project("install", { include: ["e2e/install/*.test.ts"], testTimeout: 300_000, hookTimeout: 300_000 }),
    ],
  },
});
