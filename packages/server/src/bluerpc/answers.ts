import {
  asError,
  DEFAULT_MAX_VALUES,
  FAILURE,
  MAX_INT32,
  packMessage,
  type Peer,
  Preparation,
  prepareThrown,
  type RESULT,
  Scan,
  StreamSender,
  wireId,
} from "@tidewire/bluerpc-client/internal";
import { TidewireError } from "@tidewire/transport";
import { tooLarge } from "@tidewire/transport/internal";
import { MIB } from "../base/options.js";
import { INTERNAL_ERROR, isPublicError, PublicError } from "../base/public-error.js";
import { quote, type Reporter } from "../base/reporter.js";
import type { Caller } from "../core/user.js";
import type { Invocation } from "./invocation.js";
import type { Settings } from "./options.js";

/** Names and paths come from the client, so an error repeats no more than this of them. */
export const MAX_QUOTED_LENGTH = 1000;

export const failure = (code: string, message: string): PublicError => new PublicError(message, { code });

/** A stream in a result, whose source can throw as a method can. */
class ExplainedSender extends StreamSender {
  readonly #explain: (thrown: unknown) => Error;
  readonly #check: (packed: Uint8Array) => Uint8Array;

  /** `check` throws for an item that must not be sent. */
  constructor(
    found: ConstructorParameters<typeof StreamSender>[0],
    explain: (thrown: unknown) => Error,
    check: (packed: Uint8Array) => Uint8Array,
  ) {
    super(found);
    this.#explain = explain;
    this.#check = check;
  }

  protected override packItem(value: unknown): Uint8Array {
    return this.#check(super.packItem(value));
  }

  override abort(reason: unknown): void {
    super.abort(this.#explain(reason));
  }
}

/** An empty Binary takes two bytes, and counts as ten values. */
const MOST_VALUES_IN_A_BYTE = 5;

/** Sends what one connection's methods return or throw, and decides how much its client learns of an error. */
export class Answers {
  readonly #peer: Peer;
  readonly #reporter: Reporter;
  readonly #settings: Settings;
  readonly #caller: Caller;
  #lastStreamId = 0;

  constructor(peer: Peer, reporter: Reporter, settings: Settings, caller: Caller) {
    this.#peer = peer;
    this.#reporter = reporter;
    this.#settings = settings;
    this.#caller = caller;
  }

  /** Returns the streams in the outcome, which are running if anyone wants them, and otherwise stopped. */
  send(
    invocation: Invocation,
    type: typeof RESULT | typeof FAILURE,
    outcome: unknown,
  ): StreamSender[] | undefined {
    const { maxStreams } = this.#settings;
    const error = type === FAILURE ? this.#explain(outcome, invocation) : undefined;
    const values = new Preparation(this.#nextStreamId);
    let answered = false;
    let refusal: unknown;
    try {
      const prepared = values.prepare(error ?? outcome, error ? "error" : "result");
      if (values.streams && this.#peer.senders.size + values.streams.size > maxStreams)
        throw failure("limit", `More than maxStreams (${maxStreams}) streams would be open`);
      answered = this.#write(invocation, type, prepared);
    } catch (thrown) {
      refusal = thrown;
      this.#write(invocation, FAILURE, prepareThrown(this.#explainUnsent(thrown, invocation, error)));
    }
    if (!values.streams) return undefined;
    const explain = (thrown: unknown): Error => this.#explain(thrown, invocation);
    const senders = [...values.streams.values()].map(
      (found) => new ExplainedSender(found, explain, (packed) => this.#checkValues(packed)),
    );
    if (answered) this.#peer.start(senders);
    else
      for (const sender of senders)
        sender.stop(refusal ?? new TidewireError("closed", "No one wants the result"));
    return senders;
  }

  /** The Error to send. Its enumerable keys go with it. */
  #explain(thrown: unknown, { name, abortedBy }: Invocation): Error {
    if (isPublicError(thrown)) {
      const { message: _shadowed, ...data } = thrown.data;
      return Object.assign(new Error(thrown.message), data);
    }
    if (this.#settings.isForTests) return asError(thrown);
    const isOurAbort =
      abortedBy && (thrown === abortedBy || (thrown as Error | undefined)?.name === "AbortError");
    if (!isOurAbort) this.#reporter.failure(`The method ${quote(name)}`, thrown, this.#caller);
    return Object.assign(new Error(INTERNAL_ERROR), { code: "internal" });
  }

  /** The same for a result, or with `original` an error, that could not be sent. */
  #explainUnsent(thrown: unknown, invocation: Invocation, original: Error | undefined): Error {
    const error: Error & { code?: string } = this.#explain(thrown, invocation);
    if (!this.#settings.isForTests) return error;
    const { message, code = "invalid-argument" } = error;
    const prefix = original ? `${original.message}: `.slice(0, MAX_QUOTED_LENGTH) : "";
    return Object.assign(new Error(prefix + message.slice(0, MAX_QUOTED_LENGTH)), { code });
  }

  /** Returns whether an answer was wanted. Throws `limit` if it is too large. */
  #write({ id, abortedBy }: Invocation, type: number, prepared: unknown): boolean {
    if (id === undefined || abortedBy) return false;
    const frame = packMessage([type, wireId(id), prepared]);
    const { maxMessageBytes, wire } = this.#peer;
    if (frame.length > maxMessageBytes) throw tooLarge(maxMessageBytes);
    wire.send(this.#checkValues(frame));
    return true;
  }

  /**
   * Throws `limit` for more values than our client takes by default, since it would close the connection over them.
   * Where larger messages are allowed, clients have been given limits to match.
   */
  #checkValues(packed: Uint8Array): Uint8Array {
    if (packed.length * MOST_VALUES_IN_A_BYTE > DEFAULT_MAX_VALUES && this.#peer.maxMessageBytes <= MIB)
      new Scan(packed, 0, { values: 0, maxValues: DEFAULT_MAX_VALUES });
    return packed;
  }

  readonly #nextStreamId = (): number => {
    if (this.#lastStreamId === MAX_INT32) throw failure("limit", "The connection has run out of Stream IDs");
    return ++this.#lastStreamId;
  };
}
