import { encodeUtf8 } from "@tidewire/transport/internal";
import { fromBase64 } from "../base/bytes.js";
import type { RequestHead } from "../io/exchange.js";
import { HttpError } from "../io/http-error.js";
import { decodeSegment } from "../io/input.js";
import type { Login } from "./options.js";

const MAX_CHANNEL_NAME_LENGTH = 256;

/** What a path names: a bus, or one of its channels. */
export interface Target {
  busName: string;
  channelName: string | undefined;
}

/** The specification's rule, which is stricter than the client's. Throws a 400. */
export function checkChannelName(name: unknown): void {
  if (typeof name === "string" && /^[\w-]+$/.test(name) && name.length <= MAX_CHANNEL_NAME_LENGTH) return;
  throw new HttpError(
    400,
    `A channel's name is 1 to ${MAX_CHANNEL_NAME_LENGTH} letters, digits, "-" and "_"`,
  );
}

/** Reads the path below the module's own. The channel's name may be the reserved `new`. */
export function parseTarget(path: string): Target {
  const [, bus, channel] = /^\/v1\/bus\/([^/]+)(?:\/channel\/([^/]*))?$/.exec(path) ?? [];
  if (!bus) throw new HttpError(404, "Backplane serves /v1/bus/<bus> and /v1/bus/<bus>/channel/<channel>");
  const channelName = channel && decodeSegment(channel);
  if (channelName !== undefined) checkChannelName(channelName);
  return { busName: decodeSegment(bus), channelName };
}

/** Throws a 401 unless the request carries this login, in UTF-8. */
export function checkLogin({ headers }: RequestHead, { username, password }: Login): void {
  const given = fromBase64(/^Basic +(\S+)$/i.exec(headers.authorization ?? "")?.[1] ?? "");
  const expected = encodeUtf8(`${username}:${password}`);
  // Every byte is compared, so that the time taken does not tell how many were right.
  const compare = (difference: number, byte: number, at: number): number =>
    difference | (byte ^ (expected[at % expected.length] as number));
  if (given.reduce(compare, given.length ^ expected.length) === 0) return;
  throw new HttpError(401, "This needs the bus's username and password", {
    "www-authenticate": 'Basic realm="Backplane", charset="UTF-8"',
  });
}
