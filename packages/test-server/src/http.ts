import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { findAbsurdShape } from "@tidewire/transport/internal";

/** The server copies what it parses and writes it out again, so it allows less than a client does. */
const MAX_JSON_VALUES = 250_000;

/** Thrown to answer with a status; the message is the body. */
export class HttpError extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(status: number, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

/** Undoes percent-encoding, or throws a 400. */
export function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new HttpError(400, "The path's percent-encoding is malformed");
  }
}

/** Reads a request's body as UTF-8, without a leading BOM. */
export function readText(request: IncomingMessage, maxBytes: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request.on("data", (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= maxBytes) chunks.push(chunk);
      else reject(new HttpError(413, `The body is larger than ${maxBytes} bytes`, { connection: "close" }));
    });
    request.on("error", () => reject(new HttpError(400, "The request was cut short")));
    request.on("end", () => {
      try {
        resolve(new TextDecoder("utf-8", { fatal: true }).decode(Buffer.concat(chunks)));
      } catch {
        reject(new HttpError(400, "The body is not UTF-8"));
      }
    });
  });
}

/** Parses a client's JSON, or throws a 400 that says what is wrong with it. */
export function parseJsonInput(text: string): unknown {
  const absurdity = findAbsurdShape(text, MAX_JSON_VALUES);
  if (absurdity) throw new HttpError(400, absurdity);
  try {
    return JSON.parse(text);
  } catch (thrown) {
    throw new HttpError(400, `Not JSON: ${(thrown as Error).message}`);
  }
}

export function sendText(
  response: ServerResponse,
  status: number,
  type: string,
  body: string | Buffer,
  headers: Record<string, string> = {},
): void {
  // Text would stay on the heap for as long as the client does not read it.
  const bytes = typeof body === "string" ? Buffer.from(body) : body;
  response.writeHead(status, { "content-type": type, "content-length": bytes.length, ...headers });
  response.end(bytes);
}

/** Refuses a JSONP callback that is not a plain, possibly dotted, name: it is sent back as code. */
export function checkCallbackName(name: string): string {
  if (name.length <= 128 && /^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*$/.test(name)) return name;
  throw new HttpError(400, "The JSONP callback must be a JavaScript name of at most 128 characters");
}

/** `callback` has passed {@link checkCallbackName}. */
export function sendJsonp(response: ServerResponse, callback: string, json: string): void {
  // The comment keeps the reply from starting with bytes that the client chose.
  sendText(response, 200, "text/javascript; charset=utf-8", `/**/${callback}(${json});`);
}

/** Starts a reply of server-sent events, with a comment so that the client sees its first byte at once. */
export function startEventStream(response: ServerResponse): void {
  response.writeHead(200, { "content-type": "text/event-stream; charset=utf-8", "x-accel-buffering": "no" });
  response.write(":\n\n");
}

function toHttpError(thrown: unknown): HttpError {
  if (thrown instanceof HttpError) return thrown;
  console.error(thrown);
  return new HttpError(500, "The test server failed; its console has the cause");
}

export function sendError(response: ServerResponse, thrown: unknown): void {
  const { status, message, headers } = toHttpError(thrown);
  if (response.headersSent) response.destroy();
  else sendText(response, status, "text/plain; charset=utf-8", `${message}\n`, headers);
}

export function refuseUpgrade(socket: Duplex, thrown: unknown): void {
  const { status, message, headers } = toHttpError(thrown);
  const all = { ...headers, connection: "close", "content-length": Buffer.byteLength(message) };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}\r\n${lines.join("")}\r\n${message}`, () =>
    socket.destroy(),
  );
}
