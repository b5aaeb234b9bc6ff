import type { Attempt } from "@tidewire/transport";
import { finished, withoutQuery } from "@tidewire/transport/internal";
import type { EarlySubscription, ImportedMechanism, MechanismList, Subscriber } from "./mechanism.js";

/**
 * Opens a socket or stream that was lost at its old link, beside the read that fetches what was missed. It is of
 * use only if the read changes nothing about how to subscribe, so its pushes are held until that is known.
 */
export function startEarly(
  list: MechanismList,
  mechanism: ImportedMechanism,
  attempt: Attempt,
  subscribe: (part: Attempt) => Promise<Subscriber>,
): EarlySubscription {
  const { connectTimeoutMs } = attempt.endpoint;
  const before = subscriptionKey(list, mechanism, attempt);
  const part = attempt.child();
  // The read that is under way may be newer than the first pushes, but no earlier one can be.
  if (!mechanism.resumes) list.reader.reconciler.trustPushes();
  part.setDeadline(connectTimeoutMs);
  const opening = part.race(subscribe(part)).then(
    (subscriber) => (part.setDeadline(), subscriber),
    () => undefined,
  );
  let claimed: Subscriber | undefined;

  return {
    async claim(choice, trial) {
      if (choice !== mechanism) return undefined;
      if (subscriptionKey(list, mechanism, attempt) !== before) part.end(finished());
      // It has a deadline of its own.
      trial.setDeadline();
      const subscriber = await opening;
      const failure = part.endedBy;
      if (!failure) {
        trial.onEnd(part.end);
        part.onEnd(trial.end);
        return (claimed = subscriber);
      }
      if (trial.endedBy || /timeout|protocol|limit/.test(failure.code) || failure.retryAfterMs) throw failure;
      // The read may have brought another link, or a cookie that it lacked, so it gets an ordinary try.
      trial.setDeadline(connectTimeoutMs);
      return undefined;
    },
    settle() {
      if (!claimed) part.end(finished());
      return !!claimed;
    },
  };
}

/** All that a subscription depends on and a read can change. */
function subscriptionKey(list: MechanismList, mechanism: ImportedMechanism, attempt: Attempt): string {
  const { url, mode, restarts, eventId } = list.reader.position;
  const link = list.linkFor(mechanism);
  // An event id overrides the checkpoint in a stream's link, which moves with every change.
  const address = mechanism.resumes && eventId && mode === "changes" ? link && withoutQuery(link) : link;
  const cookie =
    link && attempt.credentialsFor(link, list.reader.settings.trusts(link)).headers.get("cookie");
  return JSON.stringify([url, mode, restarts, address, cookie]);
}
