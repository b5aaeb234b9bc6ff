import { createServer } from "node:http";
import { describe, expect, test } from "vitest";
import { readJson } from "../../scripts/workspace.mjs";
import { makeCertificates } from "../support/certificates.js";
import { listen } from "../support/listen.js";
import { startProxy, startTlsFront } from "../support/tunnels.js";
import { fileWith, onTerminal, startServer, tidewire } from "./cli.js";
import { freePorts } from "./processes.js";

const VERBS = [
  ["subscribe", "/a"],
  ["publish", "/a", "-"],
  ["call", "echo"],
  ["consume"],
  ["send", "q", "hi"],
  ["watch"],
  ["follow", "demo", "--user", "demo:demo"],
];

test("help and the version go to standard output, and bad usage exits with 2", async () => {
  const [version, help, bad] = await Promise.all(
    [["--version"], ["send", "--help"], ["publish", "http://127.0.0.1/", "/a", "{oops"]].map(
      (args) => tidewire(args).ended,
    ),
  );
  expect(version).toEqual({
    code: 0,
    stdout: `${readJson("packages/cli/package.json").version}\n`,
    stderr: "",
  });
  expect(help).toEqual({
    code: 0,
    stdout: expect.stringMatching(/Example:\n {2}tidewire send /),
    stderr: "",
  });
  expect(bad).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(/not valid JSON.*\n.*publish --help/),
  });
});

test.each(VERBS)("%s fails at once where nothing listens", async (verb, ...rest) => {
  const [port] = await freePorts(1);
  const { code, stdout, stderr } = await tidewire([
    verb,
    `http://127.0.0.1:${port}/v1?token=hunter22`,
    ...rest,
  ]).ended;
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/^error: Cannot connect: (?!.*hunter).*ECONNREFUSED.*\n$/);
});

test("--timeout ends a listener, and is a failure if it never connected or had a count to reach", async () => {
  const { urls } = await startServer();
  const silent = await listen(createServer(() => {}));
  /** On a busy machine, connecting can take longer than any time that we pick. */
  async function connected(args, seconds = 1) {
    const result = await tidewire(["consume", urls.mbws, ...args, "--timeout", `${seconds}`]).ended;
    return result.stderr.startsWith("open") || seconds > 10 ? result : connected(args, seconds * 4);
  }
  const runs = [
    connected([]),
    connected(["--count", "1"]),
    tidewire(["consume", silent.origin, "--timeout", "1"]).ended,
  ];
  expect(await Promise.all(runs)).toMatchObject([
    { code: 0, stderr: "open\n" },
    { code: 1, stderr: expect.stringContaining("Timed out short of --count 1") },
    { code: 1, stderr: expect.stringContaining("Timed out before it had connected") },
  ]);
});

test("headers come from a file, and neither --wire nor an error shows a token", async () => {
  let headers;
  function login(_, { connection }) {
    ({ headers } = connection);
    throw new Error(`${headers.authorization.slice(7)} has expired`);
  }
  const { urls } = await startServer({ bluerpc: { methods: { login } } });
  const file = fileWith(Buffer.from("\ufeff# Ours\r\nAuthorization: Bearer hunter22 \r\n", "utf16le"));
  const args = ["login", '{"password":"hunter33"}', "-H", `@${file}`, "-H", "X-App: 1", "--wire"];
  const { stderr } = await tidewire(["call", `${urls.bluerpc}?key=hunter44`, ...args]).ended;
  expect(headers).toMatchObject({ authorization: "Bearer hunter22", "x-app": "1" });
  expect(stderr).toMatch(/^wire: > websocket request #\d "login" {"password":"\[redacted]"}$/m);
  expect(stderr).toContain("error: login failed: [redacted] has expired");
  expect(stderr).not.toContain("hunter");
});

describe("on a terminal", () => {
  const HOSTILE = "a\x1b]0;title\x07\x9b2J\u202eb\r\n\x7f";
  const ESCAPED = /a\\u001b]0;title\\u0007\\u009b2J\\u202eb/;
  // eslint-disable-next-line no-control-regex -- these are what the command itself may write
  const OURS = /\x1b\[\d+m|\r\n/g;
  const methods = {
    text: () => ({ [HOSTILE]: HOSTILE, list: ["x".repeat(70), 1] }),
    fail: () => Promise.reject(new Error(HOSTILE)),
  };

  test.each(["text", "fail"])(
    "%s is coloured, and the server's control codes are escaped",
    async (method) => {
      const { urls } = await startServer({ bluerpc: { methods } });
      const { stdout } = await onTerminal(["call", urls.bluerpc, method, "--wire"]).ended;
      expect(stdout).toContain(method === "text" ? '\r\n  \x1b[36m"list"\x1b[0m: [' : "\x1b[31merror\x1b[0m");
      expect(stdout).toMatch(ESCAPED);
      expect(stdout.replace(OURS, "")).not.toMatch(/[\p{Cc}\u202e]/u);
    },
  );

  test("an upload shows its progress, and NO_COLOR leaves no escape code", async () => {
    const { urls } = await startServer();
    const args = ["call", urls.bluerpc, "upload", "--upload", fileWith(Buffer.alloc(2 ** 21))];
    const { code, stdout } = await onTerminal(args, { NO_COLOR: "1" }).ended;
    expect([code, stdout.includes("\x1b")]).toEqual([0, false]);
    expect(stdout).toMatch(/\rsent .* of 2\.0 MiB \(\d+%\).*\r +\r{\r\n {2}"bytes": 2097152,/s);
  });

  test("the key Ctrl+C is a clean close", async () => {
    const run = onTerminal(["consume", (await startServer()).urls.mbws]);
    await expect.poll(() => run.stdout).toContain("open");
    run.child.stdin.write("\x03");
    expect((await run.ended).code).toBe(0);
  });
});

describe("a proxy", () => {
  const LOGIN = "ann:p@ss/word";
  const addressOf = ({ port }, login = "ann:p%40ss%2Fword") => `http://${login}@127.0.0.1:${port}`;

  test.each([
    ["HTTP_PROXY", false],
    ["https_proxy", true],
  ])("in %s carries WebSocket and HTTP", async (name, isSecure) => {
    const server = await startServer();
    await fetch(`${server.urls.liveresource}/a/b`, { method: "PUT", body: "1" });
    const certificates = makeCertificates();
    const { port } = isSecure ? await startTlsFront(server.port, certificates.server) : server;
    const proxy = await startProxy(port, LOGIN);
    // Nothing listens there, so only the proxy can have made the connection.
    const [closed] = await freePorts(1);
    const origin = `${isSecure ? "https" : "http"}://localhost:${closed}`;
    const env = { [name]: addressOf(proxy), NODE_EXTRA_CA_CERTS: fileWith(certificates.ca) };
    const runs = [
      tidewire(["call", `${origin.replace("http", "ws")}/bluerpc`, "echo", "1"], { env }),
      tidewire(["watch", `${origin}/liveresource/a/b`, "--count", "1"], { env }),
      // The tunnel is no excuse for a certificate that nobody vouches for.
      tidewire(["call", `${origin}/bluerpc`, "echo", "1"], { env: { [name]: env[name] } }),
    ];
    expect(await Promise.all(runs.map(({ ended }) => ended))).toMatchObject([
      { code: 0, stdout: "1\n" },
      { code: 0, stdout: '{"type":"value","value":1}\n' },
      { code: isSecure ? 1 : 0 },
    ]);
    expect(new Set(proxy.asked)).toEqual(new Set([`localhost:${closed}`]));
  });

  test("is passed by under NO_PROXY, and its refusal is named without the password", async () => {
    const server = await startServer();
    const proxy = await startProxy(server.port, LOGIN);
    const args = ["publish", server.urls.bayeux, "/a", "1"];
    const http_proxy = addressOf(proxy, "ann:hunter22");
    const direct = await tidewire(args, { env: { http_proxy, NO_PROXY: "example.com, 127.0.0.0/8" } }).ended;
    expect([direct.code, proxy.asked]).toEqual([0, []]);
    const refused = await tidewire(args, { env: { http_proxy } }).ended;
    expect(refused).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^(?!.*hunter).*the proxy at .* 407/),
    });
  });
});
