import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findAbsurdShape } from "../src/text/json-shape.js";
import { parseJson } from "../src/text/json.js";
import { statusError } from "../src/text/status.js";
import { parseUrl, redactUrl } from "../src/text/url.js";
import { wireLog } from "../src/text/wire-log.js";

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 20 });
const check = (seed, ...parts) => fc.assert(fc.property(...parts), { seed, numRuns: 2000 });
const awkward = textOf(
  '"',
  "\\",
  "[",
  "]",
  "{",
  "}",
  ":",
  ",",
  "a",
  " ",
  "=",
  "&",
  "%",
  "\n",
  "\u2028",
  "😀",
);

describe("JSON", () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, awkward, fc.array(tie("value")), fc.dictionary(awkward, tie("value"))),
  }));
  const depthOf = (item) =>
    typeof item === "object" ? 1 + Math.max(0, ...Object.values(item).map(depthOf)) : 0;

  test("500 levels pass and 501 do not, whatever the strings hold", () => {
    check(1, value, (item) => {
      const nested = (depth) => {
        const missing = depth - depthOf(item);
        return "[".repeat(missing) + JSON.stringify(item) + "]".repeat(missing);
      };
      expect(findAbsurdShape(nested(500))).toBeUndefined();
      expect(findAbsurdShape(nested(501))).toMatch(/deeper than 500/);
    });
  });

  test("the arrays that a text is to be sent in count, even if it is short", () => {
    expect(findAbsurdShape("[[]]", Infinity, 498)).toBeUndefined();
    expect(findAbsurdShape("[[]]", Infinity, 499)).toMatch(/deeper than 500/);
    expect(findAbsurdShape(`[${"{},".repeat(999_999)}0]`, Infinity, 1)).toMatch(/more than 1000000/);
  });

  test("a million containers pass and one more does not", () => {
    expect(findAbsurdShape(`[${"{},".repeat(999_999)}0]`)).toBeUndefined();
    expect(findAbsurdShape(`[${"{},".repeat(1_000_000)}0]`)).toMatch(/more than 1000000/);
  });

  test("damaged text is read as JSON.parse reads it, or is a protocol error", () => {
    check(2, value, fc.nat(), awkward, (item, at, noise) => {
      const json = JSON.stringify(item);
      const text = (json.slice(0, at % json.length) + noise + json.slice(at % json.length)).padEnd(600);
      let expected;
      try {
        expected = JSON.parse(text);
      } catch {
        return void expect(() => parseJson(text)).toThrow(expect.objectContaining({ code: "protocol" }));
      }
      expect(parseJson(text)).toEqual(expected);
    });
  });
});

describe("Retry-After", () => {
  const url = new URL("http://127.0.0.1/");
  const waitFor = (header) => statusError(url, 503, header).retryAfterMs;

  test("seconds and dates are read", () => {
    check(3, fc.integer({ min: 60, max: 1e6 }), (seconds) => {
      expect(waitFor(`${seconds}`)).toBe(seconds * 1000);
      const waitMs = waitFor(new Date(Date.now() + seconds * 1000).toUTCString());
      expect(Math.abs(waitMs - seconds * 1000)).toBeLessThan(30_000);
    });
  });

  test("anything else is ignored, and never taken for a distant date", () => {
    const junk = textOf("3000", "60", "1", " ", ",", "-", "+", ".", "s", "ms", "in ", "/", "e");
    check(4, junk, (header) => {
      fc.pre(!/^\d+(\.\d+)?$/.test(header));
      expect(waitFor(header)).toBeUndefined();
    });
  });
});

test("an address is refused without being quoted, or becomes a plain http(s) URL", () => {
  const start = fc.constantFrom(
    "",
    "http://",
    "WSS://",
    "ws:",
    "//",
    "blob:http://",
    "javascript:",
    " https://",
  );
  const rest = textOf("a", "/", "\\", ":", "@", "#", "?", "[::1]", "%", ".", "80", "\t", "é", "ws");
  let accepted = 0;
  check(5, start, rest, fc.constantFrom(undefined, "http://127.0.0.1/a/"), (scheme, text, base) => {
    let url;
    try {
      url = parseUrl(`${scheme}${text}?hunter2`, base);
    } catch (error) {
      expect(error.code).toBe("invalid-argument");
      return void expect(`${error.message} ${error.cause}`).not.toContain("hunter2");
    }
    accepted++;
    expect(url.href).toMatch(/^https?:\/\/[^@/#]+\/[^#]*$/);
    expect(parseUrl(url).href).toBe(url.href);
    expect(redactUrl(url)).not.toContain("hunter2");
  });
  expect(accepted).toBeGreaterThan(200);
});

describe("the wire log", () => {
  function logged(data, url = "http://127.0.0.1/") {
    let seen;
    wireLog((event) => (seen = event))({ direction: "out", transport: "http", url, data });
    return seen;
  }
  const name = fc.constantFrom("token", "authToken", "clientId", "Password", "api_key", "x-secret");

  test("hides a credential wherever it stands, in JSON or in a form, and keeps the rest", () => {
    check(6, name, awkward, awkward, fc.boolean(), fc.nat(2), (key, before, after, asForm, indent) => {
      const message = (secret) => [{ [before]: after, ext: { [key]: secret }, data: before }];
      const json = JSON.stringify(message(`${before}hunter2${after}`), null, indent);
      const { data } = logged(asForm ? `message=${encodeURIComponent(json)}` : json);
      expect(JSON.parse(data.replace(/^message=/, ""))).toEqual(message("[redacted]"));
    });
  });

  test("hides what a query holds", () => {
    const part = textOf("a", "%", "+", "/", "?", ";", "é");
    check(7, part, part, fc.constantFrom("", "a=", "a=b&c=", "=", "a==", "&"), (before, after, start) => {
      expect(logged("", `http://127.0.0.1/?${start}${before}hunter2${after}`).url).not.toContain("hunter2");
    });
  });

  test.each([
    ["since=17&token=hunter2", "since=17&token=[redacted]"],
    ["after=a1-7&max=20&lastEventId=9", "after=a1-7&max=20&lastEventId=9"],
    ["since_token=hunter2&token_after=hunter2", "since_token=[redacted]&token_after=[redacted]"],
    ["after=7?token=hunter2", "after=7[redacted]"],
    ["u=%2Ftodos%2F%3Fafter%3D7%26key%3Dhunter2&inm=%22e%22", 'u=[redacted]?after=7&key=[redacted]&inm="e"'],
    ["u=hunter2", "u=[redacted]"],
  ])("shows the cursors in ?%s, and nothing else", (query, shown) => {
    expect(logged("", `http://127.0.0.1/?${query}`).url).toBe(`http://127.0.0.1/?${shown}`);
  });

  test.each([
    ["escapes", `{"token":"${"\\n".repeat(8e6)}"}`],
    ["names that never end", '"token'.repeat(2e5)],
    ["strings that never end", '"token":"\\'.repeat(2e5)],
  ])("copes with megabytes of %s", (_, text) => {
    expect(logged(text).data).not.toContain("\\n");
  });
});
