import { fingerprint } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import { MAX_NAME_LENGTH, type Message, refusalOf, timeoutOf } from "./message.js";

const MAX_REQUESTS = 8;
/** Chromium tries once on each idle connection, of which it has six. More than that is a client with a fixed id. */
const MAX_CONNECT_REPEATS = 6;

/** What came of one HTTP request, and of its repeats. */
export interface Outcome {
  readonly digest: number;
  /** For each of its messages, 1 once that has been acted on. */
  readonly acted: Uint8Array;
  /** Settles when the latest try has been answered. */
  answered: Eventually<void>;
  /** Whether the store may or may not have one of them. */
  isInDoubt: boolean;
}

/** A message's id, if it can tell one message from another. */
const keyOf = (id: unknown): string | undefined =>
  (typeof id === "string" && id.length <= MAX_NAME_LENGTH) || Number.isSafeInteger(id)
    ? String(id)
    : undefined;

/** What a draft client's publish has in common with its repeats. Throws a Refusal. */
export function publishKeyOf(clientId: string, { id }: Message): string | undefined {
  if (typeof id === "string" && id.length > MAX_NAME_LENGTH) throw refusalOf(400, "The id is too long");
  const key = keyOf(id);
  return key === undefined ? undefined : `${clientId} ${key}`;
}

/**
 * Knows the requests that one session sends twice. Chromium does, unseen by its page, when a connection is reset
 * before the first byte of the reply.
 */
export class Repeats {
  /** By the id of the first message, oldest first. An id that has stood for two things has no outcome. */
  #requests: Map<string, Outcome | undefined> | undefined;
  readonly #handshakeKey: string | undefined;
  #connectKey: string | undefined;
  #connectRepeats = 0;

  constructor(handshakeId: unknown) {
    this.#handshakeKey = keyOf(handshakeId);
  }

  /** Whether the latest connect could come again, so that the events in its reply must be kept. */
  get mayRepeatConnect(): boolean {
    return this.#connectKey !== undefined && this.#connectRepeats < MAX_CONNECT_REPEATS;
  }

  isRepeatedConnect(id: unknown): boolean {
    return this.mayRepeatConnect && keyOf(id) === this.#connectKey;
  }

  noteConnect(connect: Message): void {
    const key = keyOf(connect.id);
    // A page that takes over the session counts from 1 again, and may well publish just what the last one did. Its
    // first connect asks for an answer at once. Any other connect may simply have been overtaken by a later request.
    const earlier = timeoutOf(connect) === 0 ? [...(this.#requests?.keys() ?? [])] : [];
    if ([this.#connectKey, ...earlier].some((other) => Number(key) < Number(other)))
      this.#requests = undefined;
    const isFixed = this.#connectKey === undefined && key === this.#handshakeKey;
    this.#connectRepeats = isFixed ? Infinity : key === this.#connectKey ? this.#connectRepeats + 1 : 0;
    this.#connectKey = key;
  }

  /** That of an earlier request with the same id and text, or else a new one. Undefined if a repeat would prove nothing. */
  outcomeOf(id: unknown, text: string, count: number): Outcome | undefined {
    const key = keyOf(id);
    if (key === undefined || key === this.#handshakeKey) return undefined;
    const requests = (this.#requests ??= new Map<string, Outcome | undefined>());
    const digest = fingerprint(text);
    if (!requests.has(key))
      requests.set(key, { digest, acted: new Uint8Array(count), answered: undefined, isInDoubt: false });
    else if (requests.get(key)?.digest !== digest) {
      // A client that uses one id again may use the others again too.
      requests.clear();
      requests.set(key, undefined);
    }
    if (requests.size > MAX_REQUESTS) requests.delete(requests.keys().next().value as string);
    return requests.get(key);
  }
}
