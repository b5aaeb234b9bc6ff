import { LiveResource } from "@tidewire/liveresource-client";
import { subscribeWebhook, unsubscribeWebhook } from "@tidewire/liveresource-client/webhooks";
import { delay, http, HttpResponse } from "msw";
import { setupServer } from "msw/node";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { ORIGIN, record } from "./support/set-up.js";

const server = setupServer();
beforeAll(() => server.listen({ onUnhandledRequest: "error" }));
afterEach(() => server.resetHandlers());
afterAll(() => server.close());

test("repeated Link headers are resolved against the address that a redirect led to", async () => {
  server.use(
    http.get(`${ORIGIN}/old`, () => HttpResponse.redirect(`${ORIGIN}/new/object`, 302)),
    http.get(`${ORIGIN}/new/object`, () =>
      HttpResponse.json(1, {
        headers: [
          ["link", "<subscription/>; rel=value-callback"],
          ["link", "<wait>; rel=value-wait"],
        ],
      }),
    ),
    http.get(`${ORIGIN}/new/wait`, () => HttpResponse.json(2), { once: true }),
    http.get(`${ORIGIN}/new/wait`, () => delay("infinite")),
  );
  const { resource } = record(new LiveResource(`${ORIGIN}/old`));
  await expect.poll(() => resource.value).toBe(2);
  expect(resource.uri).toBe(`${ORIGIN}/new/object`);
});

test.each([
  ["a BOM", '\uFEFF"é"', "application/json"],
  ["the wrong type", '"é"\r\n', "text/html"],
  ["a charset", Buffer.from('"é"', "latin1"), "application/json; charset=iso-8859-1"],
])("a body with %s is read", async (_, body, type) => {
  server.use(http.get(ORIGIN, () => new HttpResponse(body, { headers: { "content-type": type } })));
  const { resource } = record(new LiveResource(ORIGIN, { pollIntervalMs: 60_000 }));
  await resource.connect();
  expect(resource.value).toBe("é");
});

test.each([
  ["GET", "<!doctype html>", "an HTML page"],
  ["HEAD", "", "an HTML page"],
  ["GET", "", "nothing"],
])("%s answered with %j names the cause, and is retried", async (discovery, body, cause) => {
  server.use(http.all(ORIGIN, () => HttpResponse.html(body)));
  const { errors } = record(new LiveResource(ORIGIN, { discovery, backoff: { baseMs: 5 } }));
  await expect
    .poll(() => errors[1])
    .toMatchObject({ code: "protocol", message: expect.stringContaining(cause) });
});

describe("webhook subscriptions", () => {
  const CALLBACK = "http://example.org/receiver/";
  function offer(link, reply) {
    const seen = [];
    server.use(
      http.head(`${ORIGIN}/object`, () => new HttpResponse(null, { headers: { link } })),
      http.all("*", async ({ request }) => {
        const { method, url, headers } = request;
        seen.push([
          method,
          url,
          headers.get("authorization"),
          headers.get("content-type"),
          await request.text(),
        ]);
        return method === "POST" ? reply() : new HttpResponse(null, { status: seen.length > 2 ? 404 : 204 });
      }),
    );
    return seen;
  }
  const created = (headers) => () => new HttpResponse(null, { status: 201, headers });

  test("are made by POST and ended by DELETE at the returned Location", async () => {
    const location = `${ORIGIN}/object/subscription/http:%2F%2Fexample.org%2Freceiver%2F`;
    const seen = offer("</object/subscription/>; rel=value-callback", created({ location }));
    const subscription = await subscribeWebhook(`${ORIGIN}/object`, CALLBACK, {
      headers: { authorization: "a" },
    });
    await subscription.unsubscribe();
    await unsubscribeWebhook(subscription.url);
    expect(seen).toEqual([
      [
        "POST",
        `${ORIGIN}/object/subscription/`,
        "a",
        "application/x-www-form-urlencoded",
        "callback_uri=http%3A%2F%2Fexample.org%2Freceiver%2F",
      ],
      ["DELETE", location, "a", null, ""],
      ["DELETE", location, null, null, ""],
    ]);
  });

  test("on another origin get no credentials, and are named by the callback if there is no Location", async () => {
    const seen = offer("<http://other.test/hooks/>; rel=changes-callback", created({}));
    const subscription = await subscribeWebhook(`${ORIGIN}/object`, CALLBACK, {
      headers: { authorization: "a" },
    });
    await subscription.unsubscribe();
    expect(subscription.url).toBe(`http://other.test/hooks/${encodeURIComponent(CALLBACK)}`);
    expect(seen.map(([, , authorization]) => authorization)).toEqual([null, null]);
  });

  test.each([
    ["</w>; rel=value-wait", CALLBACK, created({}), "refused"],
    ["</s/>; rel=value-callback", "/relative", created({}), "invalid-argument"],
    ["</s/>; rel=value-callback", CALLBACK, () => HttpResponse.html("<html>"), "protocol"],
    ["</s/>; rel=value-callback", CALLBACK, () => HttpResponse.error(), "outcome-unknown"],
  ])("failure %#", async (link, callback, reply, code) => {
    offer(link, reply);
    await expect(subscribeWebhook(`${ORIGIN}/object`, callback)).rejects.toMatchObject({ code });
  });
});
