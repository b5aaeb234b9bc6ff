import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { createGzip } from "node:zlib";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { listen } from "../support/listen.js";
import { runProgram } from "../support/program.js";
import { WAYS } from "../support/ways.js";
import { ENDLESS_BYTES, fragment, frameHead, pour } from "./endless.js";

const LETTERS = "a".repeat(2 ** 16);
const whole = (opcode, data) =>
  Buffer.concat([frameHead(0x80 | opcode, Buffer.byteLength(data)), Buffer.from(data)]);

/** The same text as a body, an event and a frame. */
const json = (make) => ({
  http: (response) => void response.end(make()),
  eventsource: (response) => void response.write(`data: ${make()}\n\n`),
  websocket: (socket) => void socket.write(whole(1, make())),
  only: ({ protocol }) => protocol !== "mbws" && protocol !== "bluerpc",
});

/** By transport. Those that are `measured` never end, and resolve with how much they got to send. */
const ABUSES = {
  "an endless body, line or frame": {
    http: (response) => pour(response, LETTERS),
    eventsource: (response) => (response.write("data: "), pour(response, LETTERS)),
    websocket: (socket) => (socket.write(frameHead(0x82, 2 ** 40)), pour(socket, LETTERS)),
    measured: ["http", "eventsource", "websocket"],
  },
  "an endless gzip body, event of short lines or run of fragments": {
    http(response) {
      const gzip = createGzip({ level: 1 });
      gzip.pipe(response.setHeader("content-encoding", "gzip"));
      response.on("close", () => gzip.destroy());
      // It shrinks so well that socket buffers can hold it all, so the amount sent says nothing.
      void pour(gzip, LETTERS);
    },
    eventsource: (response) => pour(response, "data:\n".repeat(10_000)),
    websocket: (socket) => (socket.write(Buffer.from([0x02, 0])), pour(socket, fragment(false))),
    measured: ["eventsource", "websocket"],
  },
  "absurd nesting": json(() => "[".repeat(8e6) + "]".repeat(8e6)),
  "millions of empty objects": json(() => `[${"{},".repeat(5e6)}0]`),
  "absurd nesting in MessagePack": {
    websocket: (socket) => void socket.write(whole(2, Buffer.alloc(16e6, 0x91))),
    only: ({ protocol }) => protocol === "bluerpc",
  },
};

const LINKS = [
  '</bad>; rel="changes-stream multiplex-stream multiplex-ws multiplex-wait"',
  '</bad?after=1>; rel="changes-wait"',
  '</quiet>; rel="changes"',
].join(", ");

/** Behaves until the client is on the transport under test. `amounts` gets what each abuse returns. */
async function startBadServer(way, abuse, amounts) {
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    if (request.headers.accept === "text/event-stream") {
      amounts.push(abuse.eventsource(response.setHeader("content-type", "text/event-stream")));
    } else if (way.protocol === "liveresource" && !request.url.startsWith("/bad")) {
      response.setHeader("link", LINKS).end("[]");
    } else if (way.transport === "http") amounts.push(abuse.http(response));
    else {
      const [{ channel, id }] = JSON.parse(body);
      response.end(
        JSON.stringify([
          { channel, id, successful: true, clientId: "a", supportedConnectionTypes: ["eventsource"] },
        ]),
      );
    }
  });
  server.on("upgrade", ({ headers }, socket) => {
    const key = `${headers["sec-websocket-key"]}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
    const protocol = headers["sec-websocket-protocol"];
    socket.on("error", () => undefined).on("end", () => socket.destroy());
    socket
      .resume()
      .write(
        "HTTP/1.1 101 Switching\r\nconnection: upgrade\r\nupgrade: websocket\r\n" +
          (protocol ? `sec-websocket-protocol: ${protocol}\r\n` : "") +
          `sec-websocket-accept: ${createHash("sha1").update(key).digest("base64")}\r\n\r\n`,
      );
    amounts.push(abuse.websocket(socket));
  });
  const { origin } = await listen(server);
  return { name: way.name, urls: { [way.protocol]: origin } };
}

test.each(Object.keys(ABUSES))("clients with a 256 MB heap refuse %s", async (name) => {
  const abuse = ABUSES[name];
  const ways = WAYS.filter(abuse.only ?? Boolean);
  const amounts = ways.map(() => []);
  const cases = await Promise.all(ways.map((way, index) => startBadServer(way, abuse, amounts[index])));
  const { outputFiles } = await build({
    stdin: {
      contents: `import { meet } from "./victim.ts"; await meet(${JSON.stringify(cases)});`,
      resolveDir: fileURLToPath(new URL(".", import.meta.url)),
    },
    ...{ bundle: true, packages: "external", format: "esm", write: false, tsconfigRaw: {} },
  });
  const output = await runProgram(outputFiles[0].text, {
    flags: ["--max-old-space-size=256"],
    timeout: 80_000,
  }).catch(({ stderr }) => expect.fail(`The clients' process failed: ${stderr.slice(0, 2000)}`));
  const outcomes = JSON.parse(output.slice(0, output.indexOf("\n")));
  for (const [index, way] of ways.entries()) {
    expect.soft(outcomes[index], way.name).toEqual({ code: "limit", message: expect.any(String) });
    expect.soft(amounts[index], way.name).not.toEqual([]);
    if (!abuse.measured?.includes(way.transport)) continue;
    for (const bytes of await Promise.all(amounts[index])) {
      expect.soft(bytes, way.name).toBeGreaterThan(0);
      expect.soft(bytes, way.name).toBeLessThan(ENDLESS_BYTES / 4);
    }
  }
});
