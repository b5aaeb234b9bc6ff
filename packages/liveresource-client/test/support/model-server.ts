// A server written from the specification that takes the liberties which ours does not. It runs on fake timers.
import { fakeWebSockets } from "../../../transport/test/support/fake-socket.js";
import { ORIGIN } from "./set-up.js";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const changesUri = (position) => `/c/?after=${position}`;
const SHARED = '</ws>; rel=multiplex-ws, </m>; rel="multiplex-stream multiplex-wait"';

/**
 * It has a collection `/c/`, whose item `o` is also the object `/c/o`. `habits` has:
 *
 * - `lagMs`: how far GETs are behind. With `mixed`, half of them are answered by the primary.
 * - `rejectsFuture`: a replica answers 404 for a checkpoint that it has not reached, and not its own.
 * - `cacheSeconds`: how long a cache in front keeps each reply, whatever is asked of it.
 * - `pageSize`, `delayMs`: of changes; and the most that a reply or a push is held up.
 * - `splits`, `repeats`, `drops`, `names`: what it does to pushes.
 */
export function modelServer(habits, random) {
  const { lagMs, mixed, rejectsFuture, cacheSeconds, pageSize, delayMs } = habits;
  /** Change sets, each with one checkpoint. */
  const log = [{ at: -Infinity, items: [{ id: "o", n: 0 }] }];
  const listeners = new Set();
  const cuts = new Set();
  const cache = new Map();
  let version = 0;
  const model = { requests: 0 };

  const itemsAt = (head) =>
    new Map(log.slice(0, head).flatMap(({ items }) => items.map((item) => [item.id, item])));
  const listAt = (head) => [...itemsAt(head).values()].filter(({ deleted }) => !deleted);
  const headBehind = (ms) => log.filter(({ at }) => at <= Date.now() - ms).length;

  function read(uri, etag, head) {
    const { pathname, searchParams } = new URL(uri, ORIGIN);
    if (pathname === "/c/o") {
      const body = itemsAt(head).get("o");
      const link = `</c/o>; rel=value-wait, </s/o>; rel=value-stream, ${SHARED}`;
      const headers = { etag: `"${body.n}"`, link };
      return etag === headers.etag ? { code: 304, headers } : { code: 200, headers, body, isNews: true };
    }
    const links = (position) => ({
      link: `<${changesUri(position)}>; rel="changes changes-wait", </s/>; rel=changes-stream, ${SHARED}`,
    });
    if (!searchParams.has("after"))
      return { code: 200, headers: links(head), body: listAt(head), isNews: true };
    const after = Number(searchParams.get("after"));
    if (after > head && rejectsFuture) return { code: 404, headers: {}, isNews: true };
    const next = Math.min(head, after + pageSize);
    const ids = new Set(log.slice(after, next).flatMap(({ items }) => items.map(({ id }) => id)));
    const body = [...ids].map((id) => itemsAt(head).get(id));
    return { code: 200, headers: links(next), body, isNews: body.length > 0 };
  }

  async function answer(url, headers, signal) {
    const behindMs = mixed && random() < 0.5 ? 0 : lagMs;
    const until = Date.now() + 1000 * Number(headers.get("wait"));
    const wanted = [];
    for (const [name, value] of url.searchParams) {
      if (name === "u") wanted.push([value]);
      if (name === "inm") wanted.at(-1).push(value);
    }
    for (; ; await sleep(Date.now() - log.at(-1).at > lagMs + 5000 ? 2000 : 200)) {
      const head = headBehind(behindMs);
      const isOver = Date.now() >= until || signal.aborted;
      if (url.pathname !== "/m") {
        const reading = read(url.href, headers.get("if-none-match"), head);
        if (reading.isNews || isOver) return reading;
      } else {
        const news = wanted
          .map(([uri, etag]) => [uri, read(uri, etag, head)])
          .filter(([, { isNews }]) => isNews);
        if (news.length > 0 || isOver) return { code: 200, headers: {}, body: Object.fromEntries(news) };
      }
    }
  }

  async function answerThroughCache(url, headers, signal) {
    if (!cacheSeconds) return answer(url, headers, signal);
    let kept = cache.get(url.href);
    if (!kept || Date.now() - kept.at >= 1000 * cacheSeconds) {
      kept = { ...(await answer(url, headers, signal)), at: Date.now() };
      if (kept.code === 200 && !signal.aborted) cache.set(url.href, kept);
    }
    const age = `${Math.floor((Date.now() - kept.at) / 1000)}`;
    return { ...kept, headers: { ...kept.headers, age, "cache-control": `max-age=${cacheSeconds}` } };
  }

  /** Calls `send(body, headers)` for each change of `uri` from now on. Returns the way to stop. */
  function subscribe(uri, send, isOrdered = true) {
    let lastAt = 0;
    const later = (...push) => {
      if (habits.drops && random() < 0.2) return;
      lastAt = Math.max(isOrdered ? lastAt : 0, Date.now() + Math.floor(random() * delayMs));
      for (let copies = habits.repeats && random() < 0.3 ? 2 : 1; copies > 0; copies--)
        setTimeout(() => listeners.has(listener) && send(...push), lastAt - Date.now());
    };
    const listener = (items, to) => {
      const object = items.find(({ id }) => id === "o");
      if (uri.startsWith("/c/o")) return object && later(object, { ETag: `"${object.n}"` });
      const Link = `<${changesUri(to)}>; rel=changes, <${changesUri(to - 1)}>; rel=prev-changes`;
      for (const body of habits.splits ? items : [items]) later(body, { Link });
    };
    listeners.add(listener);
    return () => listeners.delete(listener);
  }

  function stream(url, signal) {
    let controller;
    const body = new ReadableStream({ start: (given) => void (controller = given) });
    const write = (text) => controller.enqueue(Buffer.from(text));
    const event = (data) =>
      write(`${habits.names ? "event: update\n" : ""}data: ${JSON.stringify(data)}\n\n`);
    const stops =
      url.pathname === "/m"
        ? url.searchParams.getAll("u").map((uri) => subscribe(uri, (body) => event({ uri, body })))
        : [subscribe(url.pathname.replace("/s", "/c"), event)];
    const heartbeat = setInterval(() => write(":\n\n"), 20_000);
    const stop = () => (stops.forEach((end) => end()), clearInterval(heartbeat), cuts.delete(cut));
    const cut = () => (stop(), controller.close());
    signal.addEventListener("abort", stop);
    cuts.add(cut);
    write(habits.names ? "event: open\ndata:\n\n" : ":\n\n");
    return new Response(body, { headers: { "content-type": "text/event-stream" } });
  }

  const { WebSocket } = fakeWebSockets((socket) => {
    const stops = new Map();
    const send = (message) => socket.closedWith ?? socket.receive(JSON.stringify(message));
    const cut = () => (stops.forEach((stop) => stop()), cuts.delete(cut), socket.closedWith ?? socket.drop());
    cuts.add(cut);
    socket.onSend = (text) => {
      const { id, type, uri } = JSON.parse(text);
      // Each request takes its own time, so the answers come in any order.
      setTimeout(() => {
        if (!cuts.has(cut)) return;
        stops.get(uri)?.();
        if (type === "subscribe")
          stops.set(
            uri,
            subscribe(uri, (body, headers) => send({ type: "event", uri, headers, body })),
          );
        send({ id, type: `${type}d` });
      }, random() * delayMs);
    };
    socket.accept();
  });

  return Object.assign(model, {
    WebSocket,
    async fetch(address, { headers, signal }) {
      const url = new URL(address);
      model.requests++;
      await sleep(1 + random() * delayMs);
      signal.throwIfAborted();
      if (headers.get("accept") === "text/event-stream") return stream(url, signal);
      const reply = await answerThroughCache(url, headers, signal);
      await sleep(random() * delayMs);
      return new Response(JSON.stringify(reply.body), { status: reply.code, headers: reply.headers });
    },
    /** Sends the callbacks of `uri` to `receiver`, in any order. */
    callBack: (uri, receiver) =>
      subscribe(
        uri,
        (body, headers) =>
          receiver.handle(
            new Request(ORIGIN, {
              method: "POST",
              headers: { ...headers, location: ORIGIN + uri },
              body: JSON.stringify(body),
            }),
          ),
        false,
      ),
    /** Makes one change set of `[id, isDeleted]` pairs. */
    write(changes) {
      const items = changes.map(([id, deleted]) =>
        deleted && id !== "o" ? { id, deleted } : { id, n: ++version },
      );
      log.push({ at: Date.now(), items });
      for (const listener of listeners) listener(items, log.length);
    },
    cut: () => [...cuts].forEach((cut) => cut()),
    items: () => new Map(listAt(log.length).map((item) => [item.id, item])),
  });
}
