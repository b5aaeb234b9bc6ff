import { now } from "../base/clock.js";
import { asTidewireError, type TidewireError } from "../base/errors.js";
import type { Attempt } from "./attempt.js";

/** A way in that hung costs a whole deadline to try, so for this long it goes to the back of the line. */
const DEMOTION_MS = 300_000;

/** Tries ways of connecting in order of preference. It starts from the top on every attempt. */
export class Fallback<Choice> {
  readonly #demotedUntil = new Map<Choice, number>();

  /**
   * Gives each choice its own part of `attempt` and its own connect deadline, and returns the first that
   * opens; that part's end then ends `attempt`. A choice that cannot be used throws `invalid-argument`.
   * To give up on all of them, end `attempt` itself.
   */
  async open<Link>(
    attempt: Attempt,
    choices: readonly Choice[],
    open: (choice: Choice, trial: Attempt) => Promise<Link>,
  ): Promise<Link> {
    const isDemoted = (choice: Choice): number => Number((this.#demotedUntil.get(choice) ?? 0) > now());
    const failures = new Map<Choice, TidewireError>();
    attempt.setDeadline();
    for (const choice of [...choices].sort((a, b) => isDemoted(a) - isDemoted(b))) {
      const trial = attempt.child();
      trial.setDeadline(attempt.endpoint.connectTimeoutMs);
      try {
        const link = await trial.race(open(choice, trial));
        trial.setDeadline();
        trial.onEnd(attempt.end);
        // Only now is it clear that the server was up while those hung.
        for (const [failed, { code }] of failures) if (code === "timeout") this.demote(failed);
        return link;
      } catch (thrown) {
        const error = trial.endedBy ?? asTidewireError(thrown);
        trial.end(error);
        // These speak of the server, not of the way in.
        if (attempt.endedBy || error.code === "unauthorized" || error.retryAfterMs) throw error;
        failures.set(choice, error);
      }
    }
    // The least preferred way is the plainest, so its failure says the most about the server.
    const errors = choices.map((choice) => failures.get(choice) as TidewireError).reverse();
    throw errors.find(({ code }) => code !== "invalid-argument") ?? (errors[0] as TidewireError);
  }

  /** Sends a choice to the back of the line for five minutes: for one that opens and then proves useless. */
  demote(choice: Choice): void {
    this.#demotedUntil.set(choice, now() + DEMOTION_MS);
  }

  /** Gives a choice that is known to work again its usual place in the line. */
  restore(choice: Choice): void {
    this.#demotedUntil.delete(choice);
  }
}
