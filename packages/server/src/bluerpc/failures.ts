import { asError, StreamSender } from "@tidewire/bluerpc-client/internal";
import { INTERNAL_ERROR, isPublicError, PublicError } from "../base/public-error.js";
import { quote, type Reporter } from "../base/reporter.js";
import type { Caller } from "../core/user.js";
import type { Invocation } from "./invocation.js";

/** Names and paths come from the client, so an error repeats no more than this of them. */
export const MAX_QUOTED_LENGTH = 1000;

export const failure = (code: string, message: string): PublicError => new PublicError(message, { code });

/** Decides how much one client learns of what was thrown. */
export class Explainer {
  readonly #reporter: Reporter;
  readonly #caller: Caller;
  readonly #revealsAll: boolean;

  constructor(reporter: Reporter, caller: Caller, revealsAll: boolean) {
    this.#reporter = reporter;
    this.#caller = caller;
    this.#revealsAll = revealsAll;
  }

  /** The Error to send. Its enumerable keys go with it. */
  explain(thrown: unknown, { name, abortedBy }: Invocation): Error {
    if (isPublicError(thrown)) {
      const { message: _shadowed, ...data } = thrown.data;
      return Object.assign(new Error(thrown.message), data);
    }
    if (this.#revealsAll) return asError(thrown);
    const isOurAbort =
      abortedBy && (thrown === abortedBy || (thrown as Error | undefined)?.name === "AbortError");
    if (!isOurAbort) this.#reporter.failure(`The method ${quote(name)}`, thrown, this.#caller);
    return Object.assign(new Error(INTERNAL_ERROR), { code: "internal" });
  }

  /** The same for a result, or with `original` an error, that could not be sent. */
  explainUnsent(thrown: unknown, invocation: Invocation, original: Error | undefined): Error {
    if (!this.#revealsAll) return this.explain(thrown, invocation);
    const { message, code = "invalid-argument" } = this.explain(thrown, invocation) as Error & {
      code?: string;
    };
    const prefix = original ? `${original.message}: `.slice(0, MAX_QUOTED_LENGTH) : "";
    return Object.assign(new Error(prefix + message.slice(0, MAX_QUOTED_LENGTH)), { code });
  }
}

/** A stream in a result, whose source can throw as a method can. */
export class ExplainedSender extends StreamSender {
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
