// The app of e2e/server/support.ts as a program, on the host that its argument names. A user is whoever the cookie
// says, and a POST to /write/<protocol> has the app write that text.
/* global Bun, Deno */
import { createServer } from "node:http";
import process from "node:process";
import { text } from "node:stream/consumers";

const host = process.argv[2];
const { backplane, bayeux, bluerpc, createRealtime, liveresource, mbws } = await (host === "node:http"
  ? import("tidewire/server")
  : import("tidewire/server/web"));

const notes = [];
const sign = (text, { user }) => `${text} for ${user.id}`;
const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms, "done"));
const routes = {
  "/backplane": backplane({ buses: { team: { username: "app", password: "password" } } }),
  "/bayeux": bayeux({ services: { "/service/sign": sign } }),
  "/bluerpc": bluerpc({ methods: { sign, wait } }),
  "/liveresource": liveresource({
    load: (_path, context) => notes.map((text, id) => ({ id, text: sign(text, context) })),
  }),
  "/mbws": mbws(),
};
const realtime = createRealtime({
  routes,
  authenticate({ headers }) {
    const id = /session=(\w+)/.exec(headers.get?.("cookie") ?? headers.cookie)?.[1];
    return id && { id };
  },
});

/** The app's own routes. Any that is not a write answers with its body. */
async function answer(path, payload) {
  if (path === "/write/bayeux") await routes["/bayeux"].publish("/news", payload);
  if (path === "/write/liveresource")
    await routes["/liveresource"].changed(`/notes/${notes.push(payload) - 1}`);
  if (path === "/write/backplane")
    await routes["/backplane"].post("team", "notes", { source: "http://127.0.0.1/", type: "note", payload });
  return payload;
}

const [hostname, port] = ["127.0.0.1", 0];
const announce = ({ port }) => console.log(`listening on ${port}.`);

function serve(fetch) {
  if (globalThis.Bun) announce(Bun.serve({ hostname, port, fetch, websocket: realtime.websocket }));
  else Deno.serve({ hostname, port, onListen: announce }, fetch);
}

const HOSTS = {
  "node:http"() {
    const server = createServer(async (request, response) =>
      response.end(await answer(request.url, await text(request))),
    );
    realtime.attach(server);
    server.listen(port, hostname, () => announce(server.address()));
  },
  serve: () =>
    serve(async (request, context) => {
      const { pathname } = new URL(request.url);
      return pathname.startsWith("/write/")
        ? new Response(await answer(pathname, await request.text()))
        : realtime.fetch(request, context);
    }),
  async hono() {
    const { Hono } = await import("hono");
    const app = new Hono()
      // With any middleware, Hono insists on a response, even to a request that Bun has upgraded.
      .use(async (_, next) => void (await next()))
      .get("/", (c) => c.html(`<!doctype html><title>Test</title><link rel="icon" href="data:,">`))
      .get("/stats", (c) => c.json(realtime.stats()))
      .post("/write/*", async (c) => c.text(await answer(c.req.path, await c.req.text())))
      .all("*", (c) => realtime.fetch(c.req.raw, c.env));
    if (globalThis.Bun) serve(app.fetch);
    else (await import("@hono/node-server")).serve({ hostname, port, fetch: app.fetch }, announce);
  },
};
await HOSTS[host]();
