import { subscribeWebhook, unsubscribeWebhook } from "@tidewire/liveresource-client/webhooks";
import { describe, expect, test } from "vitest";
import { ORIGIN } from "./support/set-up.js";

/** A reply as `fetch` gives it after following a redirect to `path`. */
const at = (path, status, body = null, headers = {}) =>
  Object.defineProperties(new Response(body, { status, headers }), {
    url: { value: ORIGIN + path },
    redirected: { value: true },
  });

describe("a webhook request that is redirected", () => {
  async function outcomeOf(call, replies) {
    const sent = [];
    const fetch = async (url, { method }) => {
      if (method === "HEAD") return new Response(null, { headers: { link: "</subs>; rel=value-callback" } });
      sent.push(`${method} ${url.replace(ORIGIN, "")}`);
      return replies.shift();
    };
    const outcome = await call({ fetch }).then(
      () => "done",
      (error) => error.code,
    );
    return [outcome, ...sent.slice(1)];
  }

  test.each([
    ["to a list", [at("/all", 200, "[]")], ["outcome-unknown"]],
    ["to an empty page", [at("/login", 204)], ["outcome-unknown"]],
    ["to a login page", [at("/login", 200, "<html>")], ["protocol"]],
    ["to itself", [at("/subs", 200, "[]"), at("/subs", 200, "[]")], ["outcome-unknown", "POST /subs"]],
    ["to a final slash", [at("/subs/", 200, "[]"), new Response()], ["done", "POST /subs/"]],
    ["and creates", [at("/other", 201)], ["done"]],
    ["and names the subscription", [at("/other", 200, null, { location: "/other/1" })], ["done"]],
  ])("subscribing, %s", async (_, replies, expected) => {
    const call = (options) => subscribeWebhook(`${ORIGIN}/a`, `${ORIGIN}/hook`, options);
    expect(await outcomeOf(call, replies)).toEqual(expected);
  });

  test.each([
    ["to a login page", [at("/login", 200, "<html>")], ["protocol"]],
    ["to a login route that knows no DELETE", [at("/login", 404)], ["outcome-unknown"]],
    ["to a JSON login", [at("/login", 200, "{}")], ["outcome-unknown"]],
    ["inside a proxy, to a login page", [new Response("<html>")], ["protocol"]],
    [
      "to its new address",
      [at("/v2/subs/1", 204), new Response("<html>", { status: 404 })],
      ["done", "DELETE /v2/subs/1"],
    ],
  ])("unsubscribing, %s", async (_, replies, expected) => {
    const call = (options) => unsubscribeWebhook(`${ORIGIN}/subs/1`, options);
    expect(await outcomeOf(call, replies)).toEqual(expected);
  });
});
