// This folder also runs in the playground's page, so it uses nothing from Node.
// eslint-disable-next-line no-restricted-imports -- the log must read MBWS frames exactly as the client does
import { ACKNOWLEDGE, CONNECT, decodeFrame, type Frame } from "@tidewire/mbws-client/internal";
import { type WireEvent, wireLog } from "@tidewire/transport";
import { byteCount, Sketch } from "./sketch.js";

/** A longer description is cut here, and says how large the frame was. */
const MAX_LENGTH = 4000;

/** BlueRPC's messages by their type. */
const BLUERPC_NAMES = [
  "request",
  "notification",
  "result",
  "failure",
  "cancel",
  "chunk",
  "stream-end",
  "stream-failure",
  "stream-cancel",
  "credit",
];

/**
 * One frame or body as text for people. BlueRPC and MBWS frames are decoded, with credentials hidden as `wireLog` hides
 * them. Other text passes through, so take the event from `wireLog`. It never throws, and gives about 4,000 characters
 * at most. The text is the server's: escape it for wherever it is shown.
 */
export function describeFrame(
  protocol: "bayeux" | "bluerpc" | "mbws" | "liveresource" | "backplane",
  event: WireEvent,
): string {
  const { data } = event;
  const isText = typeof data === "string";
  let text = isText ? data : `<${byteCount(data.length)}>`;
  try {
    if (event.transport === "websocket" && protocol === "mbws") text = hide(describeMbws(data));
    if (protocol === "bluerpc" && !isText) text = hide(describeBlueRpc(data));
  } catch (thrown) {
    text = `not decoded (${(thrown as Error).message}): ${text}`;
  }
  if (text.length <= MAX_LENGTH) return text;
  const size = isText ? `${data.length} characters` : byteCount(data.length);
  return `${text.slice(0, MAX_LENGTH).replace(/[\ud800-\udbff]$/, "")}… (${size} in all)`;
}

/** Goes through `wireLog`, so that there is one list of the names that suggest a credential. */
function hide(text: string): string {
  let hidden = "";
  const log = wireLog(({ data }) => (hidden = data as string));
  log({ direction: "in", transport: "websocket", url: "ws://localhost/", data: text });
  return hidden;
}

function describeBlueRpc(bytes: Uint8Array): string {
  const sketch = new Sketch(bytes, MAX_LENGTH);
  const length = sketch.array();
  const type = sketch.next();
  const name = BLUERPC_NAMES[Number(type)] ?? `type ${type}`;
  let text = name;
  for (let index = 1; index < length && text.length <= MAX_LENGTH; index++) {
    const chunk = name === "chunk" ? sketch.binary() : undefined;
    const isId = index === 1 && name !== "notification";
    const part = chunk ? describeChunk(chunk) : sketch.next();
    text += ` ${isId ? "#" : ""}${part}`;
    if (part.endsWith("…")) break;
  }
  return text;
}

/** A chunk does not say which kind of stream it is from. One whole Map, Array or String is taken for an item. */
function describeChunk(bytes: Uint8Array): string {
  const size = `<${byteCount(bytes.length)}>`;
  try {
    const sketch = new Sketch(bytes, MAX_LENGTH);
    const item = sketch.next();
    return sketch.isDone && /^[[{"]/.test(item) ? `${size} ${item}` : size;
  } catch {
    return size;
  }
}

function describeMbws(data: string | Uint8Array): string {
  const frame = readMbws(data);
  // Whoever knows a connection's name can ask to take it over.
  if (frame.type === CONNECT)
    return `connect ${frame.name ? '"[redacted]"' : '""'} ${JSON.stringify(frame.numbers)}`;
  if (frame.type === ACKNOWLEDGE) return `acknowledge ${frame.sequence}`;
  // Not an object, since names may repeat.
  const properties = frame.properties.map((pair) => pair.map((text) => JSON.stringify(text)).join(":"));
  return [
    "message",
    JSON.stringify(frame.addresses),
    frame.contentType,
    properties.length > 0 ? `{${properties.join(",")}}` : "",
    typeof frame.body === "string"
      ? frame.body.slice(0, MAX_LENGTH * 2)
      : `<${byteCount(frame.body.length)}>`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** Brokers differ on what a string's length counts, and an event does not say. */
function readMbws(data: string | Uint8Array): Frame {
  try {
    return decodeFrame(data, "code-points");
  } catch {
    return decodeFrame(data, "bytes");
  }
}
