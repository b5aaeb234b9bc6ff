import { checkArgument } from "@tidewire/transport/internal";

/** Whether `name` is all base64url characters. Servers hand out names at `channel/new`, so that one is taken. */
export function isChannelName(name: unknown): name is string {
  return typeof name === "string" && /^[\w-]+$/.test(name) && name !== "new";
}

/** Throws `invalid-argument` for an unusable channel name. */
export function checkChannelName(name: unknown): string {
  checkArgument(isChannelName(name), 'channelName must be letters, digits, "-" and "_", and not "new"');
  return name;
}

/** Throws `invalid-argument` for a name that a URL cannot carry: a dot segment, or half a surrogate pair. */
export function checkBusName(name: unknown): string {
  checkArgument(
    typeof name === "string" && !/^\.{0,2}$|\p{Cs}/u.test(name),
    'busName must be a name such as "example.com"',
  );
  return name;
}

/** 128 random bits: knowing a channel's name is all it takes to read it. */
export function randomChannelName(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** The address of a bus, or of one of its channels. The query of `base` is kept. */
export function addressOf(base: URL, busName: string, channelName?: string): URL {
  const url = new URL(base);
  url.pathname = `${url.pathname.replace(/\/$/, "")}/bus/${encodeURIComponent(busName)}`;
  if (channelName) url.pathname += `/channel/${channelName}`;
  return url;
}
