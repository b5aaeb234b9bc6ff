import { describe, expect, test } from "vitest";
import { answerFor, changes, changesEvent, collectionOnSocket } from "./support/scenes.js";
import { advance } from "./support/set-up.js";

const afterOf = ({ target }) => Number(/after=(\d+)/.exec(target)?.[1]);
const item = (id, v) => ({ id, v });

describe.each([
  ["without links", (body) => ({ type: "event", uri: "/c/", body })],
  ["with links", (body, to) => changesEvent(to - 1, to, body)],
])("a log that is read again after pushes %s", (_, eventOf) => {
  const PUSHED = [
    item("x", 1),
    item("a", 1),
    item("a", 2),
    item("a", 1),
    item("a", 2),
    { id: "x", deleted: true },
  ];

  async function reconnect(pageSize, missed) {
    const { server, socket, push, events } = await collectionOnSocket();
    for (const [index, entry] of PUSHED.entries()) await push(eventOf([entry], index + 2));
    const log = [undefined, ...PUSHED, ...missed];
    const pageFor = (request) => {
      const page = log.slice(afterOf(request), afterOf(request) + pageSize);
      return [200, { link: changes(afterOf(request) + page.length) }, page];
    };
    await answerFor(server, 9000, pageFor);
    events.length = 0;
    socket.drop();
    await answerFor(server, 2000, pageFor);
    await server.acceptSocket();
    await answerFor(server, 20_000, pageFor);
    return events;
  }

  test.each([1, 2, 100])("in pages of %i repeats nothing", async (pageSize) => {
    expect(await reconnect(pageSize, [])).toEqual([]);
  });

  test("brings what was missed, even a return to an old state", async () => {
    expect(await reconnect(2, [item("a", 1), item("x", 1)])).toEqual([
      ["child-changed", item("a", 1)],
      ["child-added", item("x", 1)],
    ]);
  });
});

test("a log that never ends does not hold back a missed change for good", async () => {
  const { server, socket, push, resource } = await collectionOnSocket();
  await push({ type: "event", uri: "/c/", body: [item("a", 1)] });
  socket.drop();
  await server.answer("/c/?after=1", 200, { link: changes(2) }, [item("a", 1), item("a", 2)]);
  for (let after = 2; after < 15; after++) {
    const request = await server.next(`/c/?after=${after}`);
    await advance(1000);
    await request.reply(200, { link: changes(after + 1) }, [item("b", after)]);
  }
  expect(resource.items.get("a")).toEqual(item("a", 2));
});
