import type { Attempt } from "@tidewire/transport";
import { reconnectNow } from "@tidewire/transport/internal";
import { PushSubscriber, type BackupPoll } from "./push-subscriber.js";
import { startEarly } from "./early-subscription.js";
import {
  type ImportedMechanism,
  type MechanismList,
  type PushSupport,
  firstLongPoll,
  type Subscriber,
  UPGRADE_AFTER_MS,
} from "./mechanism.js";

/** What every socket and stream has in common. */
export const pushSupport: PushSupport = {
  follow(list, mechanism, attempt, trial, rest) {
    const { reader } = list;
    const wait = firstLongPoll(rest);
    const backup: BackupPoll | undefined = wait && {
      start: (source) => wait.subscribe({ attempt: source, reader }, list.linkFor(wait) as URL),
      onStreamGivenUp(elapsedMs) {
        list.demote(mechanism);
        tryLater(list, mechanism, trial, Math.max(UPGRADE_AFTER_MS - elapsedMs, 0));
      },
    };
    // With nothing to step down to, reconnecting for the same malformed message again would never end.
    return new PushSubscriber(attempt, reader, rest.length === 0 && list.sentMalformed(mechanism), backup);
  },
  tryLater,
  startEarly,
};

function tryLater(
  list: MechanismList,
  mechanism: ImportedMechanism,
  current: Attempt,
  delayMs = UPGRADE_AFTER_MS,
): void {
  const { connectTimeoutMs } = current.endpoint;
  current.after(delayMs, () => {
    const attempt = current.child();
    attempt.onEnd(() => tryLater(list, mechanism, current));
    attempt.setDeadline(connectTimeoutMs);
    let isQuiet = false;
    const moveUp = (): void => {
      list.restore(mechanism);
      current.end(reconnectNow(`Moving up to ${mechanism.name}`));
    };
    const subscriber: Subscriber = {
      attempt,
      reader: list.reader,
      onQuiet: () => (isQuiet = true),
      onFlow: () => isQuiet && moveUp(),
    };
    mechanism.subscribe(subscriber, list.linkFor(mechanism) as URL).then(() => {
      attempt.setDeadline();
      // Long enough for a stream to miss its first byte.
      attempt.after(2 * connectTimeoutMs, () => isQuiet || moveUp());
    }, attempt.end);
  });
}
