// What JSON lacks is written as an object with one key, such as {"$bytes":"AAE="}. Real data of that shape gains a $.
import { RemoteError } from "@tidewire/bluerpc-client";

const TAG = /^\$+(bytes|error|map|number|stream|upload)$/;

export const taggedBytes = (bytes: Uint8Array): object => ({
  $bytes: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64"),
});

function loneTag(value: object): [tag: string, content: unknown] | undefined {
  const [first, second] = Object.entries(value);
  return first && !second && TAG.test(first[0]) ? first : undefined;
}

const mapMembers = (value: object, change: (member: unknown) => unknown): object =>
  Array.isArray(value)
    ? value.map((member) => change(member))
    : Object.fromEntries(Object.entries(value).map(([key, member]) => [key, change(member)]));

/** A received BlueRPC value as JSON data. Its streams are added to `streams`, and numbered from 1. */
export function toTagged(value: unknown, streams: ReadableStream<unknown>[] = []): unknown {
  const inner = (member: unknown): unknown => toTagged(member, streams);
  if (typeof value === "number" && !Number.isFinite(value)) return { $number: `${value}` };
  if (typeof value !== "object" || !value) return value;
  if (value instanceof Uint8Array) return taggedBytes(value);
  if (value instanceof Map) return { $map: inner([...value]) };
  if (value instanceof RemoteError) return { $error: inner({ message: value.message, ...value.data }) };
  if (value instanceof ReadableStream) return { $stream: streams.indexOf(value) + 1 || streams.push(value) };
  const tag = loneTag(value);
  return tag ? { [`$${tag[0]}`]: inner(tag[1]) } : mapMembers(value, inner);
}

/** JSON data as a BlueRPC parameter. `upload` gives what stands in place of {"$upload":true}. */
export function fromTagged(value: unknown, upload: () => unknown): unknown {
  const inner = (member: unknown): unknown => fromTagged(member, upload);
  if (typeof value !== "object" || !value) return value;
  const [tag, content] = loneTag(value) ?? [];
  if (!tag) return mapMembers(value, inner);
  if (tag.startsWith("$$")) return { [tag.slice(1)]: inner(content) };
  if (tag === "$upload") return upload();
  if (tag !== "$bytes") throw new Error(`${tag} cannot be sent; write $${tag} for a key of that name`);
  // Buffer.from skips what it cannot read.
  if (
    typeof content !== "string" ||
    !/^[\w+/-]*={0,2}$/.test(content) ||
    content.replace(/=/g, "").length % 4 === 1
  )
    throw new Error("$bytes must be base64");
  return Buffer.from(content, "base64");
}
