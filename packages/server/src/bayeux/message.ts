import {
  CONNECT,
  HANDSHAKE,
  isMeta,
  isWellFormed,
  isWildcard,
  RECONNECT,
} from "@tidewire/bayeux-client/internal";
import { isRecord } from "@tidewire/transport/internal";
import { HttpError } from "../io/http-error.js";
import { parseJsonInput } from "../io/input.js";
import { type Dialect, dialectOf } from "./dialect.js";

export type Message = Record<string, unknown>;

const MAX_BATCH_MESSAGES = 10_000;
/** For channels and ids, which the server keeps. */
export const MAX_NAME_LENGTH = 512;
/** A client whose estimate of our clock is off by less needs no `timesync` reply. */
const GOOD_ENOUGH_MS = 25;

/** Refuses one message with a Bayeux error, `code:args:text`. It is no Error, since a flood should cost no stack traces. */
export class Refusal {
  readonly error: string;
  readonly advice: Message | undefined;

  constructor(error: string, advice?: Message) {
    this.error = error;
    this.advice = advice;
  }

  /** Whether a client may well send the message again. */
  get isTemporary(): boolean {
    return /^(429|503):/.test(this.error);
  }
}

/** Faye reads no code out of an error that has any character beyond Bayeux's grammar, such as a colon or a comma. */
const BEYOND_GRAMMAR = /[^\w!~()$@ /*.-]/g;

export const refusalOf = (code: number, text: string, advice?: Message): Refusal =>
  new Refusal(`${code}::${text.replace(/[:;] /g, " - ").replace(BEYOND_GRAMMAR, "")}`, advice);

export const extOf = (message: Message): Message => (isRecord(message.ext) ? message.ext : {});
/** How long a connect asks to be held at most. */
export const timeoutOf = ({ advice }: Message): number =>
  isRecord(advice) && typeof advice.timeout === "number" ? advice.timeout : Infinity;
export const isConnect = ({ channel }: Message): boolean => channel === CONNECT || channel === RECONNECT;
export const isPublish = ({ channel }: Message): boolean => !(typeof channel === "string" && isMeta(channel));
/** Whether it names no session, and so carries its own credentials. */
export const standsAlone = (message: Message): boolean =>
  message.channel === HANDSHAKE || (message.clientId === undefined && isPublish(message));

export const unknownClient = ({ whenUnknown }: Dialect): Refusal =>
  refusalOf(402, "Unknown client", { reconnect: whenUnknown, interval: 0 });

export const forbidden = (channel: string, text: string): Refusal =>
  new Refusal(`403:${channel.search(BEYOND_GRAMMAR) < 0 ? channel : ""}:${text}`);

export const tooManySubscriptions = (max: number): Refusal =>
  refusalOf(403, `Too many subscriptions; bayeux.maxSubscriptions is ${max}`);

/** A handshake or connect needs advice with it, or its client would give up. */
export function temporaryRefusal(message: Message, status: number, text: string): Refusal {
  const reconnect = message.channel === HANDSHAKE ? "handshake" : isConnect(message) && "retry";
  return refusalOf(status, text, reconnect ? { reconnect, interval: 1000 } : undefined);
}

/** Throws an HttpError if `text` is not a batch at all. */
export function parseBatch(text: string): Message[] {
  const parsed = parseJsonInput(text);
  const batch: unknown[] = Array.isArray(parsed) ? parsed : [parsed];
  if (batch.length > MAX_BATCH_MESSAGES)
    throw new HttpError(413, `A batch holds at most ${MAX_BATCH_MESSAGES} messages`);
  if (!batch.every(isRecord)) throw new HttpError(400, "A batch must be an array of objects");
  return batch[0]?.channel === HANDSHAKE ? batch.slice(0, 1) : batch;
}

function checkName(channel: string): void {
  if (channel.length > MAX_NAME_LENGTH || !isWellFormed(channel)) throw refusalOf(405, "Invalid channel");
}

/** What a subscribe or unsubscribe names. Throws a Refusal. */
export function subscriptionsOf({ subscription }: Message): string[] {
  return [subscription].flat().map((channel) => {
    if (typeof channel !== "string") throw refusalOf(400, "subscription must be a channel or a list of them");
    checkName(channel);
    if (channel.startsWith("/meta/")) throw forbidden(channel, "Forbidden channel");
    return channel;
  });
}

/** The channel of a publish or call. Throws a Refusal. */
export function destinationOf({ channel, data }: Message): string {
  if (typeof channel !== "string") throw refusalOf(400, "Missing channel");
  checkName(channel);
  if (isMeta(channel)) throw refusalOf(403, "Unknown /meta channel");
  if (isWildcard(channel)) throw refusalOf(405, "Cannot publish to a wildcard");
  if (data === undefined) throw refusalOf(400, "Missing data");
  return channel;
}

/** The `timesync` field for a reply, unless the client did not ask or its estimate is already good. */
function timesyncReply({ ext }: Message, arrivedAt: number): Message | undefined {
  if (!isRecord(ext) || !isRecord(ext.timesync)) return undefined;
  const { tc, l: lag = 0, o: offset = 0 } = ext.timesync;
  if (typeof tc !== "number" || typeof lag !== "number" || typeof offset !== "number") return undefined;
  const errorMs = tc + offset + lag - arrivedAt;
  if (lag !== 0 && Math.abs(errorMs) < GOOD_ENOUGH_MS) return undefined;
  return { tc, ts: arrivedAt, p: Date.now() - arrivedAt, a: errorMs };
}

export function reply(request: Message, arrivedAt: number, fields: Message): string {
  const timesync = isPublish(request) ? undefined : timesyncReply(request, arrivedAt);
  const ext = timesync && { ext: { ...extOf(fields), timesync } };
  return JSON.stringify({ ...dialectOf(request).echo(request), successful: true, ...fields, ...ext });
}

export function refusalReply(request: Message, arrivedAt: number, { error, advice }: Refusal): string {
  const { channel, subscription } = request;
  const login = channel === HANDSHAKE && error.startsWith("401") && dialectOf(request).unauthenticated;
  return reply(request, arrivedAt, { successful: false, ...login, error, advice, subscription });
}
