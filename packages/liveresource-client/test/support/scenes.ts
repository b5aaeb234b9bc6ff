import { advance, scriptedServer } from "./set-up.js";

export const SOCKET = "</ws>; rel=multiplex-ws";
export const STREAM = "</s>; rel=value-stream";
export const WAIT = "</w>; rel=value-wait";

export const changes = (after) => `</c/?after=${after}>; rel=changes`;
export const between = (from, to) => `${changes(to)}, </c/?after=${from}>; rel=prev-changes`;
export const valueEvent = (body, etag = `"${body}"`) => ({
  type: "event",
  uri: "/a",
  headers: { etag },
  body,
});
export const changesEvent = (from, to, body) => ({
  type: "event",
  uri: "/c/",
  headers: { link: between(from, to) },
  body,
});

/** The object `/a`, whose first GET has been answered with 1. */
export async function followObject(link, options?) {
  const server = scriptedServer();
  const followed = server.follow("/a", options);
  await server.answer("/a", 200, { etag: '"1"', link }, 1);
  return { server, ...followed, values: () => followed.events.map(([, value]) => value) };
}

/** As `followObject`, subscribed by socket, and with the GETs that follow that out of the way. */
export async function objectOnSocket(options?) {
  const followed = await followObject(SOCKET, options);
  const socket = await followed.server.acceptSocket();
  await answerFor(followed.server, 10_000, () => [304]);
  return { ...followed, ...socket };
}

/** The empty collection `/c/` at checkpoint 1, in the same state. */
export async function collectionOnSocket(options?) {
  const server = scriptedServer();
  const followed = server.follow("/c/", options);
  await server.answer("/c/", 200, { link: `${changes(1)}, ${SOCKET}` }, []);
  const socket = await server.acceptSocket();
  await answerFor(server, 10_000, () => [200, {}, []]);
  return { server, ...followed, ...socket, ids: () => [...followed.resource.items.keys()] };
}

/** The objects at `paths`, sharing whatever `link` offers. */
export async function followAll(paths, link, options?) {
  const server = scriptedServer();
  const all = paths.map((path) => server.follow(path, options));
  for (const path of paths) await server.answer(path, 200, { etag: '"1"', link }, 1);
  return { server, all, values: () => all.map(({ resource }) => resource.value) };
}

/** Answers every request for `ms` with what `replyTo` returns. Returns the requests. */
export async function answerFor(server, ms, replyTo) {
  const answered = [];
  for (let elapsedMs = 0; elapsedMs < ms; elapsedMs += 50) {
    while (server.unanswered().length > 0) {
      const request = await server.next(server.unanswered()[0].target);
      answered.push(request);
      await request.reply(...replyTo(request, elapsedMs));
    }
    await advance(50);
  }
  return answered;
}

/** What a server that holds `value` answers. */
export const holding = (value, { headers }, more = {}) =>
  headers["if-none-match"] === `"${value}"`
    ? [304, more]
    : [200, { etag: `"${value}"`, ...more }, `${value}`];
