import { type OperationOptions, stringifyJson, type TidewireError } from "@tidewire/transport";
import { tooLarge, utf8Length } from "@tidewire/transport/internal";
import type { BayeuxExtension, Checker } from "../hooks/extension.js";
import { runEncodeHooks } from "../hooks/pipeline.js";
import type { Request } from "../link/requests.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";

/** A publish, call, ping or status request, copied from the app's values and ready to be queued. */
export type Parcel = Pick<Request, "message" | "dataJson" | "awaitsAnswer">;

/** Roughly what a message takes beside its data and channel. The link cuts a batch that turns out larger. */
export const ENVELOPE_BYTES = 100;

/** What sees the app's data before it is copied. */
export interface Packers {
  readonly extensions: readonly BayeuxExtension[];
  readonly checker: Checker | undefined;
}

/** A check that takes time. It resolves with the error, if it finds one. */
export type Check = Promise<TidewireError | undefined>;

/** Checks and encodes a publish or call, and gives it to `queue`. */
export function sendEvent(
  queue: { send(parcel: Parcel, options?: OperationOptions, check?: Check): Promise<BayeuxMessage> },
  { extensions, checker }: Packers,
  event: BayeuxEvent,
  awaitsAnswer: boolean,
  options?: OperationOptions,
): Promise<BayeuxMessage> {
  const { channel } = event;
  const check = checker?.checkSent(event);
  runEncodeHooks(extensions, event);
  const parcel = { message: { channel, ext: event.ext }, dataJson: stringifyJson(event.data), awaitsAnswer };
  const reply = queue.send(parcel, options, check);
  return checker && awaitsAnswer ? reply.then((answer) => checker.admitAnswer(channel, answer)) : reply;
}

/** Throws `limit` past `maxBytes`. */
export function measureParcel({ message, dataJson }: Parcel, maxBytes: number): number {
  const bytes = ENVELOPE_BYTES + message.channel.length + utf8Length(dataJson ?? "");
  if (bytes > maxBytes) throw tooLarge(maxBytes);
  return bytes;
}
