import { expect, test } from "vitest";
import { UsageError } from "../src/base/failure.js";
import { parseArguments } from "../src/usage/arguments.js";
import { VERBS } from "../src/usage/catalogue.js";
import { verbHelp } from "../src/usage/help.js";

const parse = (line: string) => parseArguments(line.split(" ").filter(Boolean));

test.each(VERBS)("the help of $name has examples that parse", (verb) => {
  const examples = verbHelp(verb).split("Example:\n")[1].trim().split("\n");
  for (const example of examples) {
    const words = example
      .replace(/ < .*/, "")
      .replace("$INSTANCE_URL", "https://example.com")
      .match(/'.*?'|".*?"|\S+/g);
    const given = words.slice(1).map((word) => word.replace(/^(['"])(.*)\1$/, "$2"));
    expect(parseArguments(given)).toMatchObject({ kind: "run", verb });
  }
});

test("flags go anywhere after the verb, and negative numbers are values", () => {
  expect(parse("subscribe -Ha:1 ws://h /a --replay -2 --count=3 /b -H b:2 --timeout 0.5")).toMatchObject({
    operands: ["/a", "/b"],
    flags: new Map(
      Object.entries({ header: ["a:1", "b:2"], replay: ["-2"], count: ["3"], timeout: ["0.5"] }),
    ),
    count: 3,
    timeoutMs: 500,
  });
  expect(parse("send ws://h -1 -- --wire")).toMatchObject({ operands: ["-1", "--wire"] });
});

test.each([
  ["", "A verb must come first"],
  ["listen", "Unknown verb listen"],
  ["subscribe ws://h", "CHANNEL is missing"],
  ["watch ws://h -H Authorization: hunter2", "Too many arguments"],
  ["watch ws://h --token=hunter2", "watch has no flag --token"],
  ["watch ws://h --count 0", "whole number"],
  ["watch ws://h --count --wire", "--count takes N"],
  ["watch ws://h --count 1 --count 2", "twice"],
  ["watch ws://h --wire=1", "takes no value"],
  ["watch ws://h --timeout 5s", "takes seconds"],
  ["watch ws://h --timeout 2147484", "takes seconds"],
  ["watch localhost:80?token=hunter2", "starts with http://"],
  ["watch ws://ann:hunter2@h", "Put credentials in -H"],
])("`%s` is bad usage: %s", (line, fault) => {
  expect(() => parse(line)).toThrow(UsageError);
  expect(() => parse(line)).toThrow(fault);
  expect(() => parse(line)).not.toThrow("hunter");
});
