import { join } from "node:path";
import { ESLint } from "eslint";
import { expect, test } from "vitest";
import { root } from "../scripts/workspace.mjs";

const eslint = new ESLint({ cwd: root });

test.each([
  ["../base/errors.js", []],
  ["./json.js", []],
  ["./status.js", ["tidewire/no-circles"]],
  ["../queues/fifo.js", ["tidewire/layers"]],
  ["../index.js", ["tidewire/layers", "tidewire/no-circles"]],
])("the linter answers an import of %s in text/url.ts with %j, even one of types", async (path, rules) => {
  const filePath = join(root, "packages/transport/src/text/url.ts");
  const [{ messages }] = await eslint.lintText(`export type * from "${path}";`, { filePath });
  expect(messages.map(({ ruleId }) => ruleId).sort()).toEqual(rules);
});

test.each([
  ['export * from "node:http";', "core/router.ts", true],
  ['export type * from "http";', "io/exchange.ts", true],
  ['export * from "ws";', "bayeux/index.ts", true],
  ['export * from "../node/socket.js";', "adapters/web/bun.ts", true],
  ['export * from "./adapters/node/socket.js";', "web.ts", true],
  ['export const load = import("node:fs");', "core/router.ts", true],
  ["export const bytes = Buffer.alloc(1);", "store/memory/index.ts", true],
  ['export * from "node:http";', "adapters/node/attach.ts", false],
  ['export * from "node:tls";', "store/redis/index.ts", false],
])("whether the linter refuses %s in the server's %s: %s", async (code, path, isRefused) => {
  const [{ messages }] = await eslint.lintText(code, { filePath: join(root, "packages/server/src", path) });
  expect(messages.map(({ ruleId }) => /^no-restricted-/.test(ruleId))).toEqual(isRefused ? [true] : []);
});
