import { describe, expect, test } from "vitest";
import { answerFor, changes } from "./support/scenes.js";
import { advance, ORIGIN, scriptedServer } from "./support/set-up.js";

const UPDATES = { updates: `${ORIGIN}/c/?after=0` };

/** A server that keeps its last three changes, and pushes them without links. Item `a` counts them. */
async function follow(source, listingLink = "") {
  const server = scriptedServer();
  const options = { recheckMs: 20_000 };
  const followed =
    source === UPDATES ? server.follow({ ...source, ...options }) : server.follow(source, options);
  const unpushed = [];
  let n = 1;
  const replyTo = ({ target }) => {
    const after = Number(/after=(\d+)/.exec(target)?.[1]);
    const link = `${changes(n)}, </s>; rel=changes-stream`;
    if (target === "/c/") return [200, { link: link + listingLink }, [{ id: "a", n }, ...unpushed]];
    return after < n - 3 ? [404] : [200, { link }, after < n ? [{ id: "a", n }] : []];
  };
  while ((server.unanswered()[0]?.target ?? "") !== "/s") {
    await advance(5);
    const [request] = server.unanswered();
    if (request && request.target !== "/s") await server.answer(request.target, ...replyTo(request));
  }
  const stream = await (await server.next("/s")).stream();
  const idle = (ms) => answerFor(server, ms, replyTo);
  await idle(100);
  async function write(count) {
    for (; count > 0; count--) {
      await stream.write(`data: ${JSON.stringify([{ id: "a", n: ++n }])}\n\n`);
      await idle(250);
    }
  }
  const gaps = () => followed.events.filter(([name]) => name === "gap").length;
  return { ...followed, stream, write, idle, gaps, unpushed };
}

describe.each([
  ["only an updates link", UPDATES, ""],
  ["a listing", "/c/", ""],
  ["a partial listing", "/c/", ", </c/?offset=1>; rel=next"],
])("a checkpoint that pushes without links have left behind, with %s", (_, source, listingLink) => {
  test("is no gap while the stream holds", async () => {
    const { resource, write, gaps, events, errors } = await follow(source, listingLink);
    await write(200);
    expect([resource.state, gaps(), errors]).toEqual(["open", 0, []]);
    expect(events.map(([, { n }]) => n)).toEqual(Array.from({ length: 201 }, (_, index) => index + 1));
  });

  test.each([
    ["an outage", (stream) => stream.end()],
    ["an event that cannot be placed", (stream) => stream.write("event: other\ndata: 1\n\n")],
  ])("is a gap after %s", async (_, interrupt) => {
    const { stream, write, idle, gaps } = await follow(source, listingLink);
    await write(50);
    await interrupt(stream);
    await idle(700);
    expect(gaps()).toBe(1);
  });
});

test("the listing that replaces a checkpoint left behind makes up for a lost push", async () => {
  const { resource, write, unpushed, gaps } = await follow("/c/");
  unpushed.push({ id: "lost" });
  await write(20);
  expect([resource.items.has("lost"), gaps()]).toEqual([true, 0]);
});

test("pushes that overtake an empty page still explain the expiry of its checkpoint", async () => {
  const server = scriptedServer();
  const { resource } = server.follow(UPDATES);
  const link = `${changes(0)}, </s>; rel=changes-stream`;
  await server.answer("/c/?after=0", 200, { link }, []);
  const stream = await (await server.next("/s")).stream();
  await server.answer("/c/?after=0", 200, { link }, []);
  const followUp = await server.next("/c/?after=0");
  await stream.write('data: [{"id":"a"}]\n\n');
  await followUp.reply(200, { link }, []);
  await server.answer("/c/?after=0", 404);
  expect(resource.state).toBe("open");
});

test("pushes without links that leave a fetched state and return to it look like old ones", async () => {
  const server = scriptedServer();
  const { events } = server.follow(UPDATES);
  const link = `${changes(1)}, </s>; rel=changes-stream`;
  await server.answer("/c/?after=0", 200, { link }, [{ id: "a", v: "x" }]);
  await server.answer("/c/?after=1", 200, { link }, []);
  const stream = await (await server.next("/s")).stream();
  await server.answer("/c/?after=1", 200, { link }, []);
  await stream.write('data: [{"id":"a","v":"y"}]\n\ndata: [{"id":"a","v":"x"}]\n\n');
  await answerFor(server, 10_000, ({ target }) => [
    200,
    { link: changes(3) },
    target.endsWith("=1") ? [{ id: "a", v: "x" }] : [],
  ]);
  expect(events).toEqual([["child-added", { id: "a", v: "x" }]]);
});
