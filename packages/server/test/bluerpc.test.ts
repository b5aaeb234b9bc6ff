import { BlueRpcClient, octetStream } from "@tidewire/bluerpc-client";
import { PublicError, withSchema } from "@tidewire/server";
import { expect, test } from "vitest";
import { headersOf, pause, startApp } from "./support/app.js";
import { QUICK, watch } from "./support/ways.js";

async function setUp(methods) {
  const app = await startApp({ bluerpc: { methods } });
  return { app, ...watch(new BlueRpcClient(app.url("/bluerpc"), { ...QUICK, headers: headersOf("bob") })) };
}
const shown = ({ message, data }) => ({ message, ...data });
const INTERNAL = { message: "internal error", code: "internal" };
const leaky = () => Object.assign(new Error("ENOENT /srv/keys"), { token: "abcdef" });

test.each([
  [
    "throws",
    () => {
      throw leaky();
    },
    "ENOENT",
  ],
  ["rejects with text", () => Promise.reject("ENOENT"), "ENOENT"],
  ["returns what cannot be sent", () => ({ passwordSetAt: new Date() }), "result.passwordSetAt"],
  [
    "throws a PublicError that cannot be sent",
    () => Promise.reject(new PublicError("a", { at: new Date() })),
    "error.at",
  ],
])("a method that %s is logged, and its caller gets an internal error", async (_, method, logged) => {
  const { app, client } = await setUp({ method });
  expect(await client.call("method").catch(shown)).toEqual(INTERNAL);
  expect(app.log).toEqual([expect.stringMatching(new RegExp(`The method "method" failed.*${logged}`))]);
  expect(app.log[0]).not.toContain("abcdef");
});

test("so is a stream that throws, while a PublicError reaches the caller from either", async () => {
  const soldOut = new PublicError("Sold out", { code: "sold-out", left: 0 });
  const { app, client } = await setUp({
    fail: () => Promise.reject(soldOut),
    async *stream(isPublic) {
      yield 1;
      throw isPublic ? soldOut : leaky();
    },
  });
  const failureOf = async (isPublic) =>
    (await client.call("stream", isPublic)).pipeTo(new WritableStream()).catch(shown);
  const expected = { message: "Sold out", code: "sold-out", left: 0 };
  expect([await client.call("fail").catch(shown), await failureOf(true), await failureOf(false)]).toEqual([
    expected,
    expected,
    INTERNAL,
  ]);
  expect(app.log).toHaveLength(1);
});

test("a call that is cancelled is no failure to log, and one cancelled while authorize runs never starts", async () => {
  const giveUp = new AbortController();
  const wait = (_, { signal }) =>
    new Promise((_resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      giveUp.abort();
    });
  const { app, client } = await setUp({ wait });
  await expect(client.call("wait", 0, { signal: giveUp.signal })).rejects.toThrow("aborted");
  let allow;
  app.hooks.authorize = () => new Promise((resolve) => (allow = resolve));
  const cancel = new AbortController();
  const cancelled = client.call("open", 1, { signal: cancel.signal }).catch(() => "cancelled");
  await expect.poll(() => allow).toBeDefined();
  cancel.abort();
  app.hooks.authorize = () => (allow(true), true);
  expect([await cancelled, await client.call("open", 2)]).toEqual(["cancelled", { param: 2, user: "bob" }]);
  expect([app.calls, app.log]).toEqual([[2], []]);
});

test("a forbidden notification ends the connection, so that it is not taken for delivered", async () => {
  const { app, client, gaps, errors } = await setUp();
  await client.notify("secret", 1);
  await expect.poll(() => gaps).toMatchObject([{ notifications: 1 }]);
  expect(errors[0].message).toContain("Forbidden: secret");
  expect(app.calls).toEqual([]);
});

test("an upload waits whole for a slow authorize, and is cancelled by a refusal", async () => {
  const size = async (file) => (await new Response(file).arrayBuffer()).byteLength;
  const { app, client } = await setUp({ size, secretSize: size });
  const { authorize } = app.hooks;
  app.hooks.authorize = (access) => pause(50).then(() => authorize(access));
  expect(await client.call("size", octetStream(new Uint8Array(3e6)))).toBe(3e6);
  let isCancelled = false;
  const endless = new ReadableStream({
    pull: (source) => source.enqueue(new Uint8Array(9999)),
    cancel: () => void (isCancelled = true),
  });
  await expect(client.call("secretSize", octetStream(endless))).rejects.toMatchObject({
    data: { code: "forbidden" },
  });
  await expect.poll(() => isCancelled).toBe(true);
});

test.each([
  ["at once", (outcome) => outcome],
  ["later", (outcome) => Promise.resolve(outcome)],
])("withSchema takes a schema that answers %s, and says where a parameter is wrong", async (_, answer) => {
  const issues = [{ message: "Expected a number", path: [{ key: "terms" }, 1] }];
  const validate = (value) => answer(typeof value === "string" ? { value: Number(value) } : { issues });
  const { app, client } = await setUp({
    next: withSchema({ "~standard": { validate } }, (n, { user }) => [n + 1, user.id]),
  });
  expect(await client.call("next", "1")).toEqual([2, "bob"]);
  expect(await client.call("next", 1).catch(shown)).toEqual({
    message: "Invalid parameter at terms.1: Expected a number",
    code: "invalid-argument",
    issues: [{ message: "Expected a number", path: ["terms", 1] }],
  });
  expect(app.log).toEqual([]);
});
