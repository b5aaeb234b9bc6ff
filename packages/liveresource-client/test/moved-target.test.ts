import { describe, expect, test } from "vitest";
import { answerFor, SOCKET, STREAM, WAIT } from "./support/scenes.js";
import { scriptedServer } from "./support/set-up.js";

/** Follows `/a`, which redirects to whatever `target.path` is when it answers. */
async function followRedirected(link) {
  const server = scriptedServer();
  const target = { path: "/v1" };
  const fetch = async (url, init) => {
    const response = await server.fetch(url, init);
    return url.endsWith("/a")
      ? Object.defineProperty(response, "url", { value: new URL(target.path, url).href })
      : response;
  };
  const followed = server.follow("/a", { fetch });
  await server.answer("/a", 200, { link }, 1);
  return { server, target, ...followed };
}

describe.each([
  ["a long poll", WAIT, (server) => server.answer("/w", 404)],
  [
    "a multiplexed poll",
    "</m>; rel=multiplex-wait",
    (server) => server.answer("/m?u=%2Fv1", 200, {}, { "/v1": { code: 404 } }),
  ],
  [
    "a stream",
    STREAM,
    async (server) => {
      const stream = await (await server.next("/s")).stream();
      await server.answer("/a", 304);
      await stream.write("data: 1\n\ndata:\n\n");
    },
  ],
  [
    "a socket",
    SOCKET,
    async (server) => {
      const { push } = await server.acceptSocket();
      await answerFor(server, 100, () => [304]);
      await push({ type: "event", uri: "/v1" });
    },
  ],
])("when %s says that the target of a redirect is gone", (_, link, sayGone) => {
  test("the given address leads to the next one", async () => {
    const { server, target, resource, events } = await followRedirected(link);
    await sayGone(server);
    target.path = "/v2";
    await server.answer("/a", 200, { link }, 2);
    expect([events.flat(), resource.uri]).toEqual([["value", 1, "value", 2], "http://example.test/v2"]);
  });

  test("it is removed if the given address still leads there", async () => {
    const { server, events } = await followRedirected(link);
    await sayGone(server);
    await server.answer("/a", 404);
    expect(events.flat()).toEqual(["value", 1, "removed"]);
  });
});

test("a target that goes while its redirect is being followed is no removal", async () => {
  const { server, target, events } = await followRedirected(WAIT);
  await server.answer("/w", 404);
  target.path = "/v2";
  await server.answer("/a", 404);
  target.path = "/v3";
  await server.answer("/a", 200, {}, 3);
  expect(events.flat()).toEqual(["value", 1, "value", 3]);
});
