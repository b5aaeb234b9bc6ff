import type { IncomingMessage } from "node:http";
import { brotliDecompressSync, gunzipSync, inflateSync } from "node:zlib";
import { decodeText } from "@tidewire/transport/internal";
import { HttpError, TOO_BUSY } from "./http-error.js";
import type { Lobby } from "./lobby.js";

/** What bounds a body beside its size. */
export interface Porch {
  readonly lobby: Lobby;
  /** The longest that it may stop arriving. */
  readonly silenceMs: number;
}

const DECOMPRESSORS = new Map([
  ["gzip", gunzipSync],
  ["x-gzip", gunzipSync],
  ["deflate", inflateSync],
  ["br", brotliDecompressSync],
]);

const tooLarge = (maxBytes: number): string => `The body is larger than ${maxBytes} bytes`;

/** Reads a request's body, and undoes its `Content-Encoding`. `maxBytes` holds before and after that. */
export function readBody(request: IncomingMessage, maxBytes: number, porch?: Porch): Promise<Buffer> {
  return new Promise<Buffer>((resolve, reject) => {
    let chunks: Buffer[] | undefined = [];
    let bytes = 0;
    const finish = (): void => {
      chunks = undefined;
      arrival?.end();
      clearTimeout(timer);
    };
    const refuse = (status: number, message: string): void => {
      finish();
      reject(new HttpError(status, message, { connection: "close" }));
    };
    const arrival = porch?.lobby.enter(() => refuse(503, TOO_BUSY));
    const silenceMs = porch?.silenceMs ?? Infinity;
    const timer =
      silenceMs < 2 ** 31
        ? setTimeout(
            () => refuse(408, "The body stopped arriving for limits.authTimeoutMs"),
            silenceMs,
          ).unref()
        : undefined;
    const cutShort = (): void => void (chunks && refuse(400, "The request was cut short"));
    if (request.destroyed) return cutShort();
    request.on("data", (chunk: Buffer) => {
      if (!chunks) return;
      if ((bytes += chunk.length) > maxBytes) return refuse(413, tooLarge(maxBytes));
      chunks.push(chunk);
      timer?.refresh();
      arrival?.grow(chunk.length);
    });
    request.on("error", cutShort).on("close", cutShort);
    request.on("end", () => {
      resolve(Buffer.concat(chunks ?? []));
      finish();
    });
  }).then((body) => decompress(body, request.headers["content-encoding"]?.toLowerCase(), maxBytes));
}

function decompress(body: Buffer, coding: string | undefined, maxBytes: number): Buffer {
  if (!coding || coding === "identity") return body;
  const undo = DECOMPRESSORS.get(coding);
  try {
    if (undo) return undo(body, { maxOutputLength: Math.min(maxBytes, 2 ** 31) });
  } catch (thrown) {
    if (thrown instanceof RangeError) throw new HttpError(413, `${tooLarge(maxBytes)} once decompressed`);
  }
  // Some clients put a charset in this header, or name a coding that a proxy has since undone.
  if (/^\s*([[{]|\w+=)/.test(body.toString("latin1", 0, 64))) return body;
  throw undo
    ? new HttpError(400, `The body is not valid ${coding}`)
    : new HttpError(415, "The Content-Encoding must be gzip, deflate or br");
}

/** By its byte-order mark, else as UTF-8 if it is that, else by the charset in `contentType`. Throws a 400. */
export function decodeBody(bytes: Buffer, contentType: string | undefined, what = "The body"): string {
  try {
    return decodeText(bytes, contentType);
  } catch {
    throw new HttpError(400, `${what} is not UTF-8, nor in a charset that a Content-Type names`);
  }
}

export async function readText(request: IncomingMessage, maxBytes: number, porch?: Porch): Promise<string> {
  return decodeBody(await readBody(request, maxBytes, porch), request.headers["content-type"]);
}

/**
 * Every value of a field in a form, or in a query without its `?`. `URLSearchParams` would put U+FFFD in place of
 * whatever is not UTF-8. Throws a 400.
 */
export function readField(form: Buffer | string, name: string, contentType?: string): string[] {
  const unescape = (octets: string): Buffer =>
    Buffer.from(
      octets.replace(/\+|%([\da-f]{2})/gi, (_, hex?: string) =>
        hex ? String.fromCharCode(parseInt(hex, 16)) : " ",
      ),
      "latin1",
    );
  const fields = (typeof form === "string" ? form : form.toString("latin1")).replace(
    /^(\xEF\xBB\xBF)?[ \r\n]*/,
    "",
  );
  return fields.split("&").flatMap((field) => {
    const [key = ""] = field.split("=", 1);
    if (key.length > name.length * 3 || unescape(key).toString() !== name) return [];
    return decodeBody(unescape(field.slice(key.length + 1)), contentType, `The field ${name}`);
  });
}
