import { type HttpReply, parseJson, TidewireError } from "@tidewire/transport";
import { causedBy, fingerprint, isRecord, withParameter } from "@tidewire/transport/internal";
import { type BackplaneFrame, unwrap } from "./message.js";
import { notAList } from "./replies.js";

/** A frame whose message has not been looked at. */
export interface WireFrame {
  /** Undefined if the server gave none. */
  id: string | undefined;
  /** What a repeat has in common with it. The id alone proves nothing: a server that restarts may use it again. */
  identity: number;
  /** Whether its id is a number that reached us rounded, and so cannot serve as a cursor. */
  isRounded: boolean;
  channel_name?: unknown;
  message?: unknown;
}

/** A reply of bare digits could hold millions within the size limit, each to be reported. */
const MAX_FRAMES = 100_000;

/**
 * node-backplane numbers a bus's frames and lists them channel by channel. Read in that order, the last would not
 * be the newest. Numbers that fall within a channel are no count, and stay as they came.
 */
function oldestFirst(items: unknown[]): unknown[] {
  if (!items.every((item) => isRecord(item) && Number.isSafeInteger(item.id))) return items;
  const frames = items as { id: number; channel_name: unknown }[];
  const channels = new Set<unknown>();
  const isGrouped = frames.every(({ id, channel_name }, index) => {
    const previous = frames[index - 1];
    if (previous && previous.channel_name === channel_name) return previous.id < id;
    return !channels.has(channel_name) && channels.add(channel_name);
  });
  return isGrouped ? [...frames].sort((a, b) => a.id - b.id) : frames;
}

/** Checks the reply to a read. Throws unless it is a list or nothing, and `limit` if it is too long. */
export function parseFrames(reply: unknown): WireFrame[] {
  if (reply === null || reply === undefined) return [];
  if (!Array.isArray(reply)) throw notAList(reply);
  if (reply.length > MAX_FRAMES)
    throw new TidewireError("limit", `A reply holds more than ${MAX_FRAMES} frames`);
  return oldestFirst(reply).map((item) => {
    const { id, channel_name, message } = isRecord(item) ? item : ({} as Record<string, unknown>);
    // Some servers number their frames.
    const usableId = typeof id === "number" || (typeof id === "string" && id) ? String(id) : undefined;
    return {
      id: usableId,
      identity: fingerprint([usableId, channel_name, message]),
      isRounded: typeof id === "number" && Math.abs(id) > Number.MAX_SAFE_INTEGER,
      channel_name,
      message,
    };
  });
}

/** The same from the reply's text, in which a numeric id past 2^53 still has all its digits. */
function framesIn({ status, text }: HttpReply): WireFrame[] {
  if (status === 204) return [];
  const frames = parseFrames(parseJson(text));
  if (!frames.some(({ isRounded }) => isRounded)) return frames;
  // This also changes ids within messages, so those come from the first reading.
  const quoted = parseFrames(parseJson(text.replace(/("id"\s*:\s*)(\d{16,})(?=\s*[,}])/g, '$1"$2"')));
  return quoted.map((frame, index) => ({ ...frame, message: frames[index]?.message }));
}

/**
 * Our own server says where its store stands: its epoch, the number of its latest message, and the number after
 * which this reply leaves nothing out.
 */
export type FrameList = WireFrame[] & { position?: string[] | undefined };

export function readFrames(reply: HttpReply): FrameList {
  // Hidden, since it is no frame.
  return Object.defineProperty(framesIn(reply), "position", {
    value: reply.headers.get("backplane-position")?.split(" "),
  });
}

/** Whether messages came and went between two reads. */
export const hasLostAny = ([epoch, latest]: string[], [nextEpoch, , floor]: string[]): boolean =>
  epoch !== nextEpoch || Number(floor) > Number(latest);

/** Unwraps a frame's message. A bad one is reported, and gives undefined. */
export function openFrame(
  { id, channel_name, message }: WireFrame,
  report: (error: TidewireError) => void,
): BackplaneFrame | undefined {
  try {
    if (!id) throw new Error("its frame has no id");
    return { id, channel_name: typeof channel_name === "string" ? channel_name : "", ...unwrap(message) };
  } catch (cause) {
    report(causedBy("protocol", `Skipped ${id ? `message ${id.slice(0, 100)}` : "a message"}`, cause));
    return undefined;
  }
}

/** `address`, asking for what came after `since`. The rest of its query is left as it was written. */
export function withSince(address: URL, since: string | undefined): URL {
  return since ? withParameter(address, "since", since) : address;
}
