import { expect, test } from "vitest";
import { UsageError } from "../src/base/failure.js";
import { parseArguments } from "../src/usage/arguments.js";

const GIT = "C:/Program Files/Git";
const GIT_BASH = { MSYSTEM: "MINGW64", EXEPATH: "C:\\Program Files\\Git" };
const parse = ([verb, ...rest], env = GIT_BASH) => parseArguments([verb, "ws://h", ...rest], env);

test.each(["C:\\Program Files\\Git", "c:\\program files\\git\\bin"])(
  "channels are restored from under %s",
  (EXEPATH) => {
    const env = { ...GIT_BASH, EXEPATH };
    expect(parse(["subscribe", `${GIT}/chat/**`, "/news"], env).operands).toEqual(["/chat/**", "/news"]);
    expect(parse(["publish", `${GIT}/chat/room`, "1"], env).operands).toEqual(["/chat/room", "1"]);
  },
);

test.each([
  ["CHANNEL", ["subscribe", "/news", "A:/hunter2"]],
  ["CHANNEL", ["subscribe", `${GIT}Hub/hunter2`]],
  ["CHANNEL", ["publish", "C:/Users/ada/AppData/Local/Temp/hunter2", "1"]],
  ["CHANNEL", ["publish", `${GIT}/usr/bin/hunter2`, "1"]],
  ["METHOD", ["call", `${GIT}/hunter2`]],
  ["ADDRESS", ["send", `${GIT}/queue/hunter2`, "hi"]],
  ["BODY", ["send", "orders", `${GIT}/hunter2`]],
  ["BODY", ["send", "orders", `next=${GIT}/hunter2`]],
  ["BODY", ["send", "orders", "A:\\hunter2;B:\\two"]],
  ["BUS", ["follow", `${GIT}/hunter2`]],
  ["--user", ["follow", "demo", "--user", `ada:x=${GIT}/hunter2`]],
  ["--header", ["watch", "-H", `Cookie: session=${GIT}/hunter2`]],
  ["--header", ["consume", `--header=Cookie:session=${GIT}/hunter2`]],
])("a rewritten %s is refused with the cause and the cure: %j", (name, words) => {
  expect(() => parse(words)).toThrow(UsageError);
  expect(() => parse(words)).toThrow(new RegExp(`^${name} .*Git Bash.*MSYS_NO_PATHCONV=1`));
  expect(() => parse(words)).not.toThrow("hunter");
});

test("a channel is refused when the shell's own folder is not known", () => {
  expect(() => parse(["subscribe", "C:/msys64/chat"], { MSYSTEM: "UCRT64" })).toThrow("Git Bash");
});

test("files, and text that no rewriting gives, are left alone", () => {
  const words = ["call", "save", '{"to":"a=C:/b"}', "--upload", `${GIT}/a`, "--output=C:/b", "-H", "@C:/c"];
  expect(parse(words)).toMatchObject({ operands: ["save", '{"to":"a=C:/b"}'] });
  expect(parse(words).flags.get("upload")).toEqual([`${GIT}/a`]);
  expect(parse(["send", "orders", "C:\\data"]).operands).toEqual(["orders", "C:\\data"]);
});

test.each([{}, { ...GIT_BASH, MSYS_NO_PATHCONV: "1" }, { ...GIT_BASH, MSYS2_ARG_CONV_EXCL: "*" }])(
  "a Windows path is sent as it is where nothing rewrites: %j",
  (env) => expect(parse(["send", "orders", `${GIT}/a`], env).operands).toEqual(["orders", `${GIT}/a`]),
);
