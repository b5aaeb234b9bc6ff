import { createServer } from "node:http";
import { expect, test } from "vitest";
import { useChromium } from "../support/browser.js";
import { listen } from "../support/listen.js";
import { startServer } from "./set-up.js";

const { openPage } = useChromium();
const open = () => openPage(["liveresource-client"]);

test("the specification's JavaScript API works from a script tag", async () => {
  const { base, write } = await startServer();
  await write("/users/justin", { name: "Justin" });
  await write("/users/justin/contacts/1", {});
  const page = await open();
  await page.addScriptTag({
    content: `
      var log = [];
      var user = new LiveResource('${base}/users/justin');
      user.on('value', function(data) { log.push(data.name); });
      user.on('removed', function() { log.push('removed'); });
      var contacts = new LiveResource('${base}/users/justin/contacts/?order=first&max=20');
      contacts.on('child-added', function(item) { log.push('+' + contacts.uri + '/' + item.id); });
      contacts.on('child-changed', function(item) { log.push('~' + item.id); });
      contacts.on('child-removed', function(item_id) { log.push('-' + item_id); });`,
  });
  await page.evaluate("Promise.all([user.connect(), contacts.connect()])");
  await page.evaluate(`
    var link = /<(.*?)>/.exec(contacts.initialRequest.responseHeaders.link)[1];
    var later = new LiveResource({ 'updates': new URL(link, contacts.uri).href });
    later.on('child-removed', function(item_id) { log.push('later -' + item_id); }).connect();`);
  await write("/users/justin/contacts/1", { n: 1 });
  await write("/users/justin/contacts/1");
  await write("/users/justin");
  await expect
    .poll(() => page.evaluate("log.toSorted()"))
    .toEqual([`+${base}/users/justin/contacts/1`, "-1", "Justin", "later -1", "removed", "~1"]);
  expect(await page.evaluate("Tidewire.LiveResource === LiveResource")).toBe(true);
});

test("500 resources on one page use one WebSocket, which closes with the last", async () => {
  const { base, write } = await startServer();
  for (let id = 0; id < 500; id++) await write(`/many/${id}`, 0);
  const page = await open();
  const sockets = [];
  page.on("websocket", (socket) => sockets.push(socket));
  const mechanisms = await page.evaluate(async (base) => {
    // All 1,000 requests queue for six connections, which is slow on a busy machine.
    const options = { connectTimeoutMs: 80_000 };
    globalThis.all = Array.from(
      { length: 500 },
      (_, id) => new Tidewire.LiveResource(`${base}/many/${id}`, options),
    );
    await Promise.all(globalThis.all.map((resource) => resource.connect()));
    return [...new Set(globalThis.all.map(({ mechanism }) => mechanism))];
  }, base);
  await page.evaluate(
    "all.slice(1).filter((_, index) => index !== 498).forEach((resource) => resource.close())",
  );
  await write("/many/499", 1);
  await expect.poll(() => page.evaluate("[all[0].value, all[499].value]")).toEqual([0, 1]);
  expect([mechanisms, sockets.length, sockets[0].isClosed()]).toEqual([["multiplex-ws"], 1, false]);
  await page.evaluate("all.forEach((resource) => resource.close())");
  await expect.poll(() => sockets[0].isClosed()).toBe(true);
});

test("links that CORS hides are reported by the name of the missing header", async () => {
  const headers = { "access-control-allow-origin": "*", link: "</>; rel=value-wait" };
  const { origin } = await listen(createServer((_, response) => response.writeHead(200, headers).end("1")));
  const page = await open();
  const message = await page.evaluate(
    (url) => new Tidewire.LiveResource(url).connect().catch((error) => error.message),
    origin,
  );
  expect(message).toContain("Access-Control-Expose-Headers");
});

test.each([
  ["headers", "{ headers: { authorization: 'a' } }", "multiplex-stream"],
  ["a native EventSource", "{ EventSource, mechanisms: ['stream'] }", "stream"],
])("with %s it follows by stream", async (_, options, mechanism) => {
  const { base, write } = await startServer();
  await write("/a", 1);
  const page = await open();
  await page.evaluate(`var a = new LiveResource('${base}/a', ${options}); a.connect()`);
  await write("/a", 2);
  await expect.poll(() => page.evaluate("[a.mechanism, a.value]")).toEqual([mechanism, 2]);
  await write("/a");
  await expect.poll(() => page.evaluate("a.state")).toBe("closed");
});
