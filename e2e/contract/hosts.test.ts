import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import { BayeuxClient, binary } from "@tidewire/bayeux-client";
import { BlueRpcClient, octetStream } from "@tidewire/bluerpc-client";
import { LiveResource } from "@tidewire/liveresource-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { FOLDERS, startServer } from "../browser/support.js";
import { runProgram } from "../support/program.js";
import { WAYS_AND_LITE } from "../support/ways.js";
import { failureOf } from "./set-up.js";

function closing(client) {
  onTestFinished(() => client.close());
  return client;
}

describe.each(WAYS_AND_LITE)("$name, made with a relative address where there is no page,", (way) => {
  test("is refused on first use", async () => {
    const client = way.create("/relative");
    expect(await failureOf(client.connect())).toMatchObject({ code: "invalid-argument" });
  });

  test("works if there is one by then", async () => {
    const { urls, origin } = await startServer();
    const client = closing(way.create(way.address(urls).replace(/^\w+:\/\/[^/]+/, "")));
    vi.stubGlobal("location", new URL(origin));
    await client.connect();
    expect(client.state).toBe("open");
  });
});

test("a relative `updates` link is resolved on first use too", async () => {
  const { urls, origin } = await startServer();
  const { headers } = await fetch(`${urls.liveresource}/a/`);
  const changes = new URL(/<([^>]*after=[^>]*)>/.exec(headers.get("link"))[1], origin);
  const resource = closing(new LiveResource({ updates: changes.pathname + changes.search }));
  await fetch(`${urls.liveresource}/a/1`, { method: "PUT", body: "{}" });
  vi.stubGlobal("location", new URL(origin));
  await resource.connect();
  expect([...resource.items.keys()]).toEqual(["1"]);
});

describe("from another realm,", () => {
  const foreign = (code) => runInNewContext(code);

  test.each(["new Uint8Array([1, 2])", "new Uint8Array([1, 2]).buffer"])(
    "%s is sent as bytes",
    async (code) => {
      const { urls } = await startServer();
      const rpc = closing(new BlueRpcClient(urls.bluerpc));
      const bayeux = closing(new BayeuxClient(urls.bayeux, { extensions: [binary()] }));
      const events = bayeux.messages("/a");
      await bayeux.publish("/a", foreign(code));
      const streamed = await new Response(await rpc.call("echo", octetStream(foreign(code)))).arrayBuffer();
      const arrived = [
        (await events.next()).value.data.data,
        await rpc.call("echo", foreign(code)),
        new Uint8Array(streamed),
      ];
      expect(arrived).toEqual(Array(3).fill(new Uint8Array([1, 2])));
    },
  );

  test("bytes are an MBWS body", async () => {
    const { urls } = await startServer();
    const broker = closing(new MbwsClient(`${urls.mbws}?consume=a`));
    const messages = broker.messages();
    await broker.send({ to: "a", body: foreign("new Uint8Array([1, 2])") });
    expect([...(await messages.next()).value.body]).toEqual([1, 2]);
  });

  test("a listener's rejected promise is reported", async () => {
    const client = closing(new BlueRpcClient((await startServer()).urls.bluerpc));
    const reported = new Promise((resolve) => client.on("error", resolve));
    client.once("state", () => foreign('Promise.reject(new Error("late"))')).connect();
    expect(await reported).toMatchObject({ code: "listener", cause: { message: "late" } });
  });
});

test("the script-tag files load where there is nothing but JavaScript, and can be disposed of there", async () => {
  const output = await runProgram(`
    import { readFileSync } from "node:fs";
    import { createContext, runInContext } from "node:vm";
    const context = createContext();
    for (const folder of ${JSON.stringify(FOLDERS)})
      runInContext(readFileSync(\`../packages/\${folder}/dist/\${folder}.min.js\`, "utf8"), context);
    console.log(runInContext(\`
      const key = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");
      ["BackplaneClient", "BayeuxClient", "BlueRpcClient", "LiveResource", "MbwsClient"]
        .map((name) => typeof Tidewire[name].prototype[key]).join()\`, context));`);
  expect(output).toBe(`${Array(5).fill("function")}\n`);
});

test.each(WAYS_AND_LITE)("$name shows no credentials when it is serialised or logged", (way) => {
  const client = way.create("https://127.0.0.1/", {
    headers: { authorization: "secret" },
    password: "secret",
  });
  expect(JSON.stringify({ client })).toBe('{"client":{"state":"idle"}}');
  expect(inspect(client, { depth: 10 })).not.toContain("secret");
});
