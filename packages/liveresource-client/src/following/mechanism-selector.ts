import { type Attempt, Fallback, type TidewireError } from "@tidewire/transport";
import { causedBy, isChosen, now, reconnectNow } from "@tidewire/transport/internal";
import type { Reader } from "../reading/reader.js";
import { explainUntrusted } from "../reading/request.js";
import { ParseFailure } from "../wire/body.js";
import {
  type EarlySubscription,
  type ImportedMechanism,
  type InUse,
  type MechanismList,
  firstLongPoll,
  type Subscriber,
  UPGRADE_AFTER_MS,
} from "./mechanism.js";
import { pollInstead } from "./timed-polling.js";

/** Whether a server said so. A status of 1000 or more is a socket's close code. */
const isTryLater = ({ code, status = Infinity }: TidewireError): boolean =>
  code === "unreachable" && status >= 400 && status < 600;

/** Whether a connection was lost, with no word from the server and not by our own choice. */
const isOutage = (reason: TidewireError): boolean =>
  /unreachable|timeout/.test(reason.code) && !isTryLater(reason) && !isChosen(reason);

const after = (mechanism: ImportedMechanism, line: ImportedMechanism[]): ImportedMechanism[] =>
  line.slice(line.indexOf(mechanism) + 1);

/** Opens the best mechanism that a resource offers, and steps down from one that fails. */
export class MechanismSelector implements MechanismList {
  readonly reader: Reader;
  readonly #mechanisms: ImportedMechanism[];
  readonly #pollIntervalMs: number | undefined;
  #fallback = new Fallback<ImportedMechanism>();
  readonly #sentMalformed = new Set<ImportedMechanism>();
  /** When each mechanism was last left without backoff. */
  readonly #leftAt = new Map<ImportedMechanism, number>();
  /** Whether a mechanism of the present attempt was told to try later. */
  #wasServerBusy = false;
  #owesCatchUp = false;
  /** The mechanism to open beside the next read: the last in use, unless more than an outage speaks against it. */
  #lost: ImportedMechanism | undefined;

  constructor(reader: Reader, mechanisms: ImportedMechanism[], pollIntervalMs: number | undefined) {
    this.reader = reader;
    this.#mechanisms = mechanisms;
    this.#pollIntervalMs = pollIntervalMs;
  }

  linkFor(mechanism: ImportedMechanism): URL | undefined {
    const { links, mode } = this.reader.position;
    return links.get(mechanism.relation?.(mode) ?? mechanism.name);
  }

  sentMalformed(mechanism: ImportedMechanism): boolean {
    return this.#sentMalformed.has(mechanism);
  }

  demote(mechanism: ImportedMechanism): void {
    this.#fallback.demote(mechanism);
    if (mechanism === this.#lost) this.#lost = undefined;
  }

  restore(mechanism: ImportedMechanism): void {
    this.#fallback.restore(mechanism);
  }

  credentialsChanged(): void {
    for (const mechanism of this.#mechanisms) mechanism.onLogin?.(this.reader);
    // What was refused to the old login may be open to the new one.
    this.#fallback = new Fallback();
    this.#leftAt.clear();
    this.#lost = undefined;
  }

  /** Resolves once `reading` has brought the content and links, and later changes will be heard of. */
  async open(attempt: Attempt, reading: Promise<void>): Promise<InUse> {
    const { reader } = this;
    for (const mechanism of this.#mechanisms) mechanism.onReading?.(reading);
    this.#wasServerBusy = false;
    const earlySubscription = this.#startEarly(attempt);
    await reading;
    const offered = this.#offered();
    if (offered.length === 0) {
      pollInstead(attempt, reader, this.#pollIntervalMs);
      return () => "poll";
    }

    const [mechanism, subscriber] = await this.#fallback.open(attempt, offered, async (choice, trial) => {
      const early = earlySubscription && (await earlySubscription.claim(choice, trial));
      return [choice, early ?? (await this.#subscribe(choice, trial, offered))] as const;
    });
    const wasEarly = earlySubscription?.settle();
    if (!mechanism.resumes) {
      reader.position.eventId = "";
      if (!wasEarly) reader.reconciler.trustPushes();
    }
    this.#lost = mechanism;
    attempt.onEnd((reason) => {
      if (!isOutage(reason)) this.#lost = undefined;
    });
    await this.#catchUp(attempt, subscriber);
    for (const better of offered.slice(0, offered.indexOf(mechanism)))
      better.push?.tryLater(this, better, attempt);
    const backup = firstLongPoll(after(mechanism, offered));
    return () => ((subscriber.usesBackupPoll && backup) || mechanism).name;
  }

  /**
   * The subscription already hears of later changes, so opening does not wait for the read that brings the earlier
   * ones. After one has failed it does, or a read that always fails would count as a new failure each time.
   */
  #catchUp(attempt: Attempt, subscriber: Subscriber): Promise<unknown> | undefined {
    const isAwaited = this.#owesCatchUp;
    const reading = subscriber.start?.()?.then(() => (this.#owesCatchUp = !!attempt.endedBy));
    this.#owesCatchUp = !!reading;
    return isAwaited ? reading : undefined;
  }

  #offered(): ImportedMechanism[] {
    return this.#mechanisms.filter((mechanism) => this.linkFor(mechanism));
  }

  /** Only the first attempt after a drop does so, or a server that is down would get twice the requests. */
  #startEarly(attempt: Attempt): EarlySubscription | undefined {
    const lost = this.#lost;
    this.#lost = undefined;
    if (!lost || !this.linkFor(lost) || this.reader.position.hasMovedTo(attempt.url)) return undefined;
    return lost.push?.startEarly(this, lost, attempt, (part) => this.#subscribe(lost, part, this.#offered()));
  }

  /** Starts one mechanism, seeing to it that a fault of its own leads to the next and closes nothing. */
  async #subscribe(
    mechanism: ImportedMechanism,
    trial: Attempt,
    offered: ImportedMechanism[],
  ): Promise<Subscriber> {
    const rest = after(mechanism, offered);
    const { reader } = this;
    const link = this.linkFor(mechanism) as URL;
    const attempt = trial.child();
    const subscriber = mechanism.push?.follow(this, mechanism, attempt, trial, rest) ?? {
      attempt,
      reader,
    };
    let opened = false;
    attempt.onEnd((reason) => {
      reason = explainUntrusted(reason, link, trial, reader.settings.trusts(link));
      if (isTryLater(reason)) this.#wasServerBusy = true;
      const isAtFault = !(reason instanceof ParseFailure) && /refused|protocol|limit/.test(reason.code);
      if (isAtFault && reason.code === "protocol") this.#sentMalformed.add(mechanism);
      if (opened && rest.length > 0 && isAtFault) {
        this.demote(mechanism);
        if (reason.code === "refused") reason = this.#leave(mechanism, reason);
      } else if (reason.code === "refused" && this.#wasServerBusy) {
        reason = causedBy(
          "unreachable",
          `${mechanism.name} was refused, and another mechanism is busy`,
          reason,
        );
      }
      trial.end(reason);
    });
    // A feed goes back over pushed changes by itself. A long poll has to start from before them.
    if (!mechanism.push) reader.position.rewind();
    await mechanism.subscribe(subscriber, link).catch(attempt.end);
    opened = true;
    return subscriber;
  }

  /** Stepping down costs no backoff, unless the steps below have failed and led back to the same refusal. */
  #leave(mechanism: ImportedMechanism, refusal: TidewireError): TidewireError {
    const why = `Leaving ${mechanism.name}`;
    const isRepeat = now() < (this.#leftAt.get(mechanism) ?? -Infinity) + UPGRADE_AFTER_MS;
    this.#leftAt.set(mechanism, now());
    return isRepeat ? causedBy("unreachable", why, refusal) : reconnectNow(why, refusal);
  }
}
