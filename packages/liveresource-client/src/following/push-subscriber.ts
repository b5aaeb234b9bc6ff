import type { Attempt } from "@tidewire/transport";
import { finished, now } from "@tidewire/transport/internal";
import { Feed } from "../push/feed.js";
import type { Reader } from "../reading/reader.js";
import type { Subscriber } from "./mechanism.js";

/** The long poll that can do a silent stream's work. */
export interface BackupPoll {
  /** Starts it, for as long as `attempt` lasts. */
  start(attempt: Attempt): Promise<void>;
  /** The stream has been given up, after the long poll had run for `elapsedMs`. It carries on alone. */
  onStreamGivenUp(elapsedMs: number): void;
}

/**
 * A resource on a socket or stream. A stream that has sent only its headers may be held back by a proxy, or just
 * have nothing to say yet. It stays open, and a long poll replaces its feed until the first byte comes.
 */
export class PushSubscriber implements Subscriber {
  /** The socket's or stream's child of the parent attempt. */
  readonly attempt: Attempt;
  readonly reader: Reader;
  /** Undefined while the long poll runs: the two must not read at once. */
  feed: Feed | undefined;
  readonly #parent: Attempt;
  readonly #isTolerant: boolean;
  readonly #backup: BackupPoll | undefined;
  /** The feed's child of the parent attempt, or the long poll's. */
  #source: Attempt | undefined;
  #quietAt = 0;
  /** How the stream stands while another read may be under way. Undefined from `start` on. */
  #beforeStart: "flowing" | "quiet" | undefined = "flowing";

  constructor(parent: Attempt, reader: Reader, isTolerant: boolean, backup?: BackupPoll) {
    this.#parent = parent;
    this.attempt = parent.child();
    this.reader = reader;
    this.#isTolerant = isTolerant;
    this.#backup = backup;
    this.feed = new Feed(this.#switchSource(), reader, isTolerant);
    this.attempt.onEnd((reason) => {
      if (this.feed || parent.endedBy || reason.code !== "timeout") parent.end(reason);
      else backup?.onStreamGivenUp(now() - this.#quietAt);
    });
  }

  get usesBackupPoll(): boolean {
    return !this.feed;
  }

  start(): Promise<void> | undefined {
    const wasQuiet = this.#beforeStart === "quiet";
    this.#beforeStart = undefined;
    if (wasQuiet) this.onQuiet();
    return this.feed?.start();
  }

  onQuiet(): void {
    if (this.#beforeStart) return void (this.#beforeStart = "quiet");
    const backup = this.#backup;
    if (!backup || !this.feed || this.attempt.endedBy) return;
    this.feed = undefined;
    this.#quietAt = now();
    const source = this.#switchSource();
    this.reader.expectNews();
    this.reader.position.rewind();
    this.reader
      .read(source)
      .then(() => (source.endedBy ? undefined : backup.start(source)))
      .catch(source.end);
  }

  onFlow(): void {
    this.#beforeStart &&= "flowing";
    if (this.feed || this.attempt.endedBy) return;
    this.feed = new Feed(this.#switchSource(), this.reader, this.#isTolerant);
    void this.feed.start();
  }

  #switchSource(): Attempt {
    const previous = this.#source;
    const source = (this.#source = this.#parent.child());
    previous?.end(finished());
    source.onEnd((reason) => source === this.#source && this.#parent.end(reason));
    return source;
  }
}
