import { expect, test } from "vitest";
import { bundleForBrowser } from "../scripts/browser-bundle.mjs";

const MAIN = {
  backplane: "Backplane",
  bayeux: "BayeuxClient",
  bluerpc: "BlueRpcClient",
  liveresource: "LiveResource",
  mbws: "MbwsClient",
};
const importOf = (client, name = MAIN[client], subpath = "") =>
  `export { ${name} } from "@tidewire/${client}-client${subpath}";`;
const textOf = async (source) => (await bundleForBrowser(source)).text;

test.each([
  ["bayeux", "ack", ".enabled"],
  ["bayeux", "binary", "Z85"],
  ["bayeux", "callbackPolling", "createElement"],
  ["bayeux", "reload", "sessionStorage"],
  ["bayeux", "replay", "replayId"],
  ["bayeux", "timestamp", "toISOString"],
  ["bayeux", "timesync", "timesync"],
  ["bayeux", "validate", "~standard"],
  ["bayeux", "validate", "~standard", "/core"],
  ["bayeux", "wireLog", "passw|"],
  ["backplane", "jsonpPolling", "createElement"],
  ["backplane", "signEnvelope", "subtle"],
  ["backplane", "BackplaneBus", "Basic "],
  ["liveresource", "subscribeWebhook", "callback_uri", "/webhooks"],
])("%s's %s is in a bundle only when imported", async (client, name, telltale, ...[subpath]) => {
  const bundles = await Promise.all(
    [importOf(client), importOf(client) + importOf(client, name, subpath)].map(textOf),
  );
  expect(bundles.map((text) => text.includes(telltale))).toEqual([false, true]);
});

test.each(Object.keys(MAIN))(
  "%s has the event-stream parser's licence only with its code",
  async (client) => {
    const text = await textOf(importOf(client));
    const hasParser = ["bayeux", "liveresource"].includes(client);
    expect([text.includes("Includes eventsource-parser"), text.includes("invalid-retry")]).toEqual([
      hasParser,
      hasParser,
    ]);
  },
);

test("five clients in one app share one copy of the transport, and bring no Node code", async () => {
  const text = await textOf(
    Object.keys(MAIN)
      .map((client) => importOf(client))
      .join(""),
  );
  expect(
    ["pageshow", "tidewire.error", "network or CORS error"].map(
      (telltale) => text.split(telltale).length - 1,
    ),
  ).toEqual([1, 1, 1]);
  expect(text).not.toMatch(
    /\b(process|Buffer|global)\.|require\(|tough-cookie|addRequest|accept-encoding|"node:/,
  );
});

test("the store's entries bring only the client that they need", async () => {
  const found = await Promise.all(
    ["", "/bayeux", "/liveresource"].map(async (subpath) => {
      const text = await textOf(`export * from "@tidewire/store${subpath}";`);
      return ["/meta/handshake", "multiplex-ws"].filter((telltale) => text.includes(telltale));
    }),
  );
  expect(found).toEqual([[], [], ["multiplex-ws"]]);
});

test.each(["react", "vue"])("%s's entries bring only the client that they need", async (framework) => {
  const telltales = ["/meta/handshake", "multiplex-ws", "useSyncExternalStore", "__v_isRef"];
  const own = framework === "react" ? "useSyncExternalStore" : "__v_isRef";
  const found = await Promise.all(
    ["", "/bayeux", "/liveresource"].map(async (subpath) => {
      const text = await textOf(`export * from "@tidewire/${framework}${subpath}";`);
      return telltales.filter((telltale) => text.includes(telltale));
    }),
  );
  expect(found).toEqual([[own], [own], ["multiplex-ws", own]]);
});

test("the lite Bayeux client brings nothing of HTTP, the full socket or the full client", async () => {
  const telltales = ["invalid name or value", "agreed to no subprotocol", "long-polling", "sfdc"];
  const [lite, full] = await Promise.all(
    ["/lite", ""].map((path) => textOf(importOf("bayeux", "BayeuxClient", path))),
  );
  expect(telltales.filter((telltale) => lite.includes(telltale))).toEqual([]);
  expect(telltales.filter((telltale) => full.includes(telltale))).toEqual(telltales);
});
