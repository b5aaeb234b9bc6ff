import { stringifyJson } from "@tidewire/transport";
import { tooLarge, utf8Length } from "@tidewire/transport/internal";
import type { BayeuxExtension } from "../hooks/extension.js";
import { runEncodeHooks } from "../hooks/pipeline.js";
import type { Request } from "../link/requests.js";
import type { BayeuxEvent } from "../wire/message.js";

/** A publish, call, ping or status request, copied from the app's values and ready to be queued. */
export type Parcel = Pick<Request, "message" | "dataJson" | "awaitsAnswer">;

/** Roughly what a message takes beside its data and channel. The link cuts a batch that turns out larger. */
export const ENVELOPE_BYTES = 100;

export function encodeParcel(
  extensions: readonly BayeuxExtension[],
  event: BayeuxEvent,
  awaitsAnswer: boolean,
): Parcel {
  const { channel } = event;
  runEncodeHooks(extensions, event);
  return { message: { channel, ext: event.ext }, dataJson: stringifyJson(event.data), awaitsAnswer };
}

/** Throws `limit` past `maxBytes`. */
export function measureParcel({ message, dataJson }: Parcel, maxBytes: number): number {
  const bytes = ENVELOPE_BYTES + message.channel.length + utf8Length(dataJson ?? "");
  if (bytes > maxBytes) throw tooLarge(maxBytes);
  return bytes;
}
