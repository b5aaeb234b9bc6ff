import { WebhookReceiver } from "@tidewire/liveresource-client/webhooks";
import { expect, test, vi } from "vitest";
import { advance, ORIGIN, record, scriptedServer } from "./support/set-up.js";

const changes = (after) => ({ link: `</c/?after=${after}>; rel=changes` });
const post = (headers, body?) =>
  new Request("http://example.org/receiver/", { method: "POST", headers, body });
const callback = (from, to, body) =>
  post(
    { location: `${ORIGIN}/c/`, link: `${changes(to).link}, </c/?after=${from}>; rel=prev-changes` },
    body,
  );

async function collection(options?) {
  const server = scriptedServer();
  const { resource: receiver } = record(
    new WebhookReceiver(`${ORIGIN}/c/`, { fetch: server.fetch, ...options }),
  );
  const resync = vi.fn();
  receiver.on("resync", resync);
  await server.answer("/c/", 200, changes(1), []);
  await server.answer("/c/?after=1", 200, changes(1), []);
  return { server, receiver, resync, ids: () => [...receiver.items.keys()] };
}

test("an object's callback is a hint, and an empty one is confirmed as a deletion", async () => {
  const server = scriptedServer();
  const { resource: receiver, events } = record(
    new WebhookReceiver(`${ORIGIN}/object`, { fetch: server.fetch }),
  );
  await server.answer("/object", 200, { etag: '"1"' }, 1);
  await server.answer("/object", 304);
  const location = `${ORIGIN}/object`;
  const changed = receiver.handle(post({ location }, '"forged"'));
  await server.answer("/object", 200, { etag: '"2"' }, 2);
  const deleted = receiver.handle(post({ location }));
  await server.answer("/object", 404);
  expect(events).toEqual([["value", 1], ["value", 2], ["removed"]]);
  const replies = await Promise.all([changed, deleted, receiver.handle(post({ location }))]);
  expect(replies.map(({ status }) => status)).toEqual([204, 204, 410]);
});

test("by default neither the body nor the links of a callback are believed", async () => {
  const { server, receiver, ids } = await collection();
  const reply = receiver.handle(callback(1, "forged", '[{"id":"forged"}]'));
  await server.answer("/c/?after=1", 200, changes(2), [{ id: "a" }]);
  await server.next("/c/?after=2");
  expect([(await reply).status, ids()]).toEqual([204, ["a"]]);
});

test("trusted callbacks cost no request, until one is missed", async () => {
  const { server, receiver, resync, ids } = await collection({ trustCallbacks: true });
  expect((await receiver.handle(callback(1, 2, '\uFEFF[{"id":"a"}]'))).status).toBe(204);
  expect([ids(), server.unanswered(), resync.mock.calls]).toEqual([["a"], [], []]);
  const reply = receiver.handle(callback(3, 4, '[{"id":"c"}]'));
  await server.answer("/c/?after=2", 200, changes(4), [{ id: "b" }, { id: "c" }]);
  expect([(await reply).status, ids(), resync.mock.calls]).toEqual([204, ["a", "b", "c"], [[]]]);
});

test.each([
  ["malformed", "[", 400],
  ["without an id", "[{}]", 400],
  ["in UTF-16", Buffer.from("[]", "utf16le"), 400],
  ["in Latin-1", Buffer.from('"é"', "latin1"), 400],
  ["one byte too large", "[]".padEnd(21), 413],
])("a trusted body that is %s is refused, and its change is fetched", async (_, body, status) => {
  const { server, receiver, ids } = await collection({ trustCallbacks: true, maxMessageBytes: 20 });
  expect((await receiver.handle(callback(1, 2, "[]".padEnd(20)))).status).toBe(204);
  const reply = receiver.handle(callback(2, 3, body));
  await server.answer("/c/?after=2", 200, changes(3), [{ id: "a" }]);
  expect([(await reply).status, ids()]).toEqual([status, ["a"]]);
});

test("requests that are not its callbacks cause no fetch", async () => {
  const { server, receiver } = await collection();
  const requests = [new Request(ORIGIN), post({}), post({ location: "http://other.test/c/" })];
  const replies = await Promise.all(requests.map(receiver.handle));
  expect([replies.map(({ status }) => status), server.unanswered()]).toEqual([[405, 400, 404], []]);
});

test("a burst of callbacks costs two fetches", async () => {
  const { server, receiver } = await collection();
  const replies = Array.from({ length: 50 }, () => receiver.handle(callback(1, 2)));
  const first = await server.next("/c/?after=1");
  replies.push(...Array.from({ length: 50 }, () => receiver.handle(callback(1, 2))));
  await advance();
  await first.reply(200, changes(1), []);
  await server.answer("/c/?after=1", 200, changes(1), []);
  await Promise.all(replies);
  expect(server.unanswered()).toEqual([]);
});

test("a fetch that fails is answered with 503, and made again without another callback", async () => {
  const { server, receiver, ids } = await collection();
  const reply = receiver.handle(callback(1, 2));
  await (await server.next("/c/?after=1")).fail();
  expect((await reply).status).toBe(503);
  await server.answer("/c/?after=1", 200, changes(2), [{ id: "a" }]);
  expect(ids()).toEqual(["a"]);
});
