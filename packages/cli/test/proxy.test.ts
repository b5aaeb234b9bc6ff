import { expect, test } from "vitest";
import { chooseProxy, targetOf } from "../src/proxy/choose.js";

const choose = (env: Record<string, string>, url: string) => chooseProxy(env, targetOf(new URL(url)));

test("the scheme picks the variable, and lower case wins", () => {
  const env = { HTTP_PROXY: "upper", http_proxy: "ann:50%:%40@lower:3128", HTTPS_PROXY: "https://[::1]" };
  expect(choose(env, "ws://a.test")).toEqual({
    isSecure: false,
    host: "lower",
    port: 3128,
    login: "ann:50%:@",
  });
  expect(choose(env, "wss://a.test")).toEqual({ isSecure: true, host: "::1", port: 443, login: undefined });
  expect(choose({ HTTPS_PROXY: "p" }, "http://a.test")).toBeUndefined();
});

test.each([
  ["*", "a.test", true],
  ["b.test, A.test", "x.a.test", true],
  [".a.test", "a.test", true],
  ["*.a.test", "x.a.test", true],
  ["a.test", "aa.test", false],
  ["a.test:443", "a.test", true],
  ["a.test:8443", "a.test", false],
  ["127.0.0.0/8", "127.1.2.3", true],
  ["127.0.0.0/24,0.1,127.0.0.0/99", "127.1.0.1", false],
  ["::1", "[::1]", true],
  ["[::1]:443", "[::1]", true],
  [",", "a.test", false],
])("NO_PROXY=%s exempts %s: %s", (no_proxy, host, isExempt) => {
  expect(choose({ https_proxy: "p", no_proxy }, `https://${host}`) === undefined).toBe(isExempt);
});

test.each(["socks5://ann:hunter2@p", "http://ann:hunter2#@p"])(
  "%s is refused without its password",
  (HTTP_PROXY) => {
    expect(() => choose({ HTTP_PROXY }, "http://a.test")).toThrow(/^HTTP_PROXY must (?!.*hunter)/);
  },
);
