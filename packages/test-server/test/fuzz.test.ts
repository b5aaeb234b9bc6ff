import { request } from "node:http";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { startServer } from "./support/start.js";

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 4 });
const some = (fields) => fc.record(fields, { requiredKeys: [] });
const odd = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constantFrom({ toString: 1 }, [{ toString: 1 }]));
const either = (...likely) => fc.oneof({ weight: 3, arbitrary: fc.constantFrom(...likely) }, odd);

const ROUTES = [
  "/backplane/v1/bus/",
  "/backplane/v1/bus/demo",
  "/backplane/v1/bus/demo/channel/a",
  "/bayeux",
  "/liveresource/a/",
  "/liveresource/a/a",
  "/liveresource/_multiplex",
  "/liveresource/_stream/a/",
  "/liveresource/_changes-callback/a/",
  "/mbws",
  "/",
];
const noise = textOf(
  "a",
  "/",
  "..",
  "%",
  "%00",
  "%2F",
  "%ff",
  "%ED%A0%80",
  "\\",
  "1",
  "-1",
  "__proto__",
  "http://[",
);
const parameter = fc.tuple(
  fc.constantFrom(
    "after",
    "max",
    "offset",
    "u",
    "inm",
    "since",
    "callback",
    "jsonp",
    "message",
    "lastEventId",
  ),
  fc.oneof(
    noise,
    noise.map((text) => `/liveresource/a/${text}`),
  ),
);
const message = some({
  id: either("a"),
  channel: either("/a", "/meta/handshake"),
  data: odd,
  version: either("1.0"),
  source: either("http://127.0.0.1/"),
  type: either("a"),
  sticky: odd,
  payload: odd,
});
const exchange = fc.record({
  method: fc.constantFrom("GET", "GET", "HEAD", "POST", "POST", "PUT", "DELETE", "OPTIONS"),
  route: fc.constantFrom(...ROUTES),
  rest: fc.oneof(fc.constant(""), noise),
  query: fc.array(parameter, { maxLength: 3 }),
  headers: some({
    accept: fc.constant("text/event-stream"),
    "if-none-match": textOf('"', "W/", "*", ",", "a"),
    "last-event-id": noise,
    origin: noise,
    wait: fc.constantFrom("0", "-1", "a", ""),
  }),
  body: fc.oneof(fc.array(message, { maxLength: 2 }).map(JSON.stringify), message.map(JSON.stringify), noise),
});

test("no address, header or body makes the server fail", async () => {
  const { port } = await startServer();
  const logged = vi.spyOn(console, "error");
  const statuses = new Set();
  await fc.assert(
    fc.asyncProperty(exchange, async ({ method, route, rest, query, headers, body }) => {
      const path = `${route}${rest}?${query.map((pair) => pair.join("=")).join("&")}`;
      const status = await new Promise((resolve, reject) => {
        request({ host: "127.0.0.1", port, method, path, headers, auth: "demo:demo" }, (response) => {
          resolve(response.statusCode);
          if (headers.accept) response.destroy();
          else response.resume();
        })
          .on("error", reject)
          .end(/^P/.test(method) ? body : undefined);
      });
      statuses.add(status);
      expect(status).toBeLessThan(500);
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(logged).not.toHaveBeenCalled();
  expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 400, 404, 405]));
});
