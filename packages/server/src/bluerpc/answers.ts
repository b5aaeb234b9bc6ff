import {
  DEFAULT_MAX_VALUES,
  FAILURE,
  MAX_INT32,
  packMessage,
  type Peer,
  Preparation,
  prepareThrown,
  type RESULT,
  Scan,
  type StreamSender,
  wireId,
} from "@tidewire/bluerpc-client/internal";
import { TidewireError } from "@tidewire/transport";
import { tooLarge } from "@tidewire/transport/internal";
import { MIB } from "../base/options.js";
import { ExplainedSender, type Explainer, failure } from "./failures.js";
import type { Invocation } from "./invocation.js";

/** An empty Binary takes two bytes, and counts as ten values. */
const MOST_VALUES_IN_A_BYTE = 5;

/** Sends what one connection's methods return or throw. */
export class Answers {
  readonly #peer: Peer;
  readonly #explainer: Explainer;
  readonly #maxStreams: number;
  #lastStreamId = 0;

  constructor(peer: Peer, explainer: Explainer, maxStreams: number) {
    this.#peer = peer;
    this.#explainer = explainer;
    this.#maxStreams = maxStreams;
  }

  /** Returns the streams in the outcome, which are running if anyone wants them, and otherwise stopped. */
  send(
    invocation: Invocation,
    type: typeof RESULT | typeof FAILURE,
    outcome: unknown,
  ): StreamSender[] | undefined {
    const explainer = this.#explainer;
    const error = type === FAILURE ? explainer.explain(outcome, invocation) : undefined;
    const values = new Preparation(this.#nextStreamId);
    let answered = false;
    let refusal: unknown;
    try {
      const prepared = values.prepare(error ?? outcome, error ? "error" : "result");
      if (values.streams && this.#peer.senders.size + values.streams.size > this.#maxStreams)
        throw failure("limit", `More than maxStreams (${this.#maxStreams}) streams would be open`);
      answered = this.#write(invocation, type, prepared);
    } catch (thrown) {
      refusal = thrown;
      this.#write(invocation, FAILURE, prepareThrown(explainer.explainUnsent(thrown, invocation, error)));
    }
    if (!values.streams) return undefined;
    const explain = (thrown: unknown): Error => explainer.explain(thrown, invocation);
    const senders = [...values.streams.values()].map(
      (found) => new ExplainedSender(found, explain, this.#checkValues),
    );
    if (answered) this.#peer.start(senders);
    else
      for (const sender of senders)
        sender.stop(refusal ?? new TidewireError("closed", "No one wants the result"));
    return senders;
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
  readonly #checkValues = (packed: Uint8Array): Uint8Array => {
    if (packed.length * MOST_VALUES_IN_A_BYTE > DEFAULT_MAX_VALUES && this.#peer.maxMessageBytes <= MIB)
      new Scan(packed, 0, { values: 0, maxValues: DEFAULT_MAX_VALUES });
    return packed;
  };

  readonly #nextStreamId = (): number => {
    if (this.#lastStreamId === MAX_INT32) throw failure("limit", "The connection has run out of Stream IDs");
    return ++this.#lastStreamId;
  };
}
