import { expect, test } from "vitest";
import { typeErrors } from "../support/type-check.js";

test("a result's undefined is null, except as a member of an object", () => {
  const program = `
    import { BlueRpcClient } from "@tidewire/bluerpc-client";
    declare const rpc: BlueRpcClient<{
      find(): Promise<string | undefined>;
      pair(): [number, string | undefined];
      user(): { name?: string; tags: (string | undefined)[] | undefined };
      each(): AsyncIterable<number | undefined>;
      log(): void;
    }>;
    (await rpc.call("find")) satisfies string | null;
    (await rpc.call("pair")) satisfies [number, string | null];
    (await rpc.call("user")) satisfies { name?: string; tags: (string | null)[] | undefined };
    for await (const item of await rpc.call("each")) item satisfies number | null;
    rpc.call("log") satisfies Promise<void>;
    // @ts-expect-error it may be null
    (await rpc.call("find")).length;
    // @ts-expect-error it may be left out
    (await rpc.call("user")).tags.length;`;
  expect(typeErrors({ "results.ts": program })).toEqual([]);
});
