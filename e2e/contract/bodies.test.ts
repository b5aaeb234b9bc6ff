import { createServer, request as httpRequest } from "node:http";
import { buffer } from "node:stream/consumers";
import { constants, createGzip } from "node:zlib";
import { describe, expect, test } from "vitest";
import { listen } from "../support/listen.js";
import { WAYS } from "../support/ways.js";
import { setUp } from "./set-up.js";

/** A client behind a proxy that dresses each successful reply as `habit` says. */
async function behind(way, habit) {
  const proxy = await listen(
    createServer((request, response) => {
      const { method, url: path, headers } = request;
      const upstream = httpRequest(
        { host: "127.0.0.1", port: context.port, method, path, headers },
        async (reply) => {
          const isStream = reply.headers["content-type"]?.includes("event-stream");
          const { "content-length": _, ...kept } = reply.headers;
          const { first = "", text = (body) => body, type = kept["content-type"], gzip, only } = habit;
          if (reply.statusCode !== 200 || (only && only !== (isStream ? "stream" : "json")))
            return reply.pipe(response.writeHead(reply.statusCode, kept));
          const dressed = typeof type === "function" ? type(kept["content-type"]) : type;
          response.writeHead(200, {
            ...kept,
            "content-type": dressed,
            ...(gzip && { "content-encoding": "gzip" }),
          });
          const out = gzip ? createGzip({ flush: constants.Z_SYNC_FLUSH }) : response;
          if (gzip) out.pipe(response);
          reply.on("error", () => response.destroy());
          if (!isStream) return out.end(first + text(String(await buffer(reply).catch(() => "")), false));
          out.write(first);
          reply.setEncoding("utf8").on("data", (chunk) => out.write(text(chunk, true)));
        },
      );
      upstream.on("error", () => response.destroy());
      response.on("close", () => upstream.destroy());
      request.pipe(upstream);
    }),
  );
  const context = await setUp(way, { address: (url) => url.replace(/:\d+/, `:${proxy.port}`) });
  return context;
}

const prettyWithCrlf = (body, isStream) =>
  (isStream ? body : `${JSON.stringify(JSON.parse(body || "[]"), null, 2)}\n`).replaceAll("\n", "\r\n");
const OVER_HTTP = WAYS.filter(({ transport }) => transport !== "websocket");

describe.each(OVER_HTTP)("$name", (way) => {
  test.each([
    ["a BOM", { first: "\uFEFF" }],
    ["CRLF", { text: prettyWithCrlf }],
    ["a charset parameter", { type: (type) => `${type.split(";")[0].toUpperCase()};charset="UTF-8"` }],
    ["gzip", { gzip: true }],
    ["JSON labelled as HTML", { type: "text/html", only: "json" }],
  ])("%s changes nothing", async (_, habit) => {
    const { works, errors, causes } = await behind(way, habit);
    await works();
    expect([errors, causes]).toEqual([[], []]);
  });

  test.each([
    ["an empty body", { text: () => "", only: "json" }, "nothing"],
    [
      "a login page",
      { text: () => "<!doctype html><title>Log in</title>", type: "text/html", only: "json" },
      "HTML",
    ],
    ...(way.transport === "eventsource"
      ? [["a stream labelled as HTML", { type: "text/html", only: "stream" }, "text/html"]]
      : []),
  ])("%s is an error that names the cause", async (_, habit, words) => {
    const { client, errors } = await behind(way, habit);
    client.connect();
    await expect
      .poll(() => errors[0])
      .toMatchObject({ code: "protocol", message: expect.stringContaining(words) });
  });
});
