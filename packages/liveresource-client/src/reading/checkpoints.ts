/**
 * A collection's place in its changes. A push moves it on, but proves nothing about the other pushes that
 * share its checkpoint, so the last place that replies alone led to is kept until a read has gone over the rest.
 */
export class Checkpoints {
  /** Where the next read starts. */
  current: URL | undefined;
  /** Whether reading from `current` brings only what is newer than every push. */
  isAhead = false;
  /** Once pushes have moved us: where replies had led, and where the last push began. */
  #earlier: URL[] = [];
  /** After a rewind: where to go on from, should `current` have expired. */
  #later: URL[] = [];
  /** Pushes without links: how many came, how many before the last request, and how many `current` covers. */
  readonly #unlinked = { seen: 0, asked: 0, covered: 0 };

  /** Whether pushes without links have gone past `current`, which may then expire with nothing missed. */
  get hasUnlinkedPushes(): boolean {
    return this.#unlinked.seen > this.#unlinked.covered;
  }

  /** Whether replies have covered everything up to `current`. */
  get isVerified(): boolean {
    return this.#earlier.length === 0;
  }

  /** A request is leaving, whose reply need not cover the pushes from here on. */
  asking(): void {
    this.#unlinked.asked = this.#unlinked.seen;
  }

  /** A reply led to `next`. Only one with changes in it proves that this is not a step back to a replica's place. */
  replied(next: URL | undefined, hadChanges: boolean): void {
    if (next && !hadChanges && next.href !== this.current?.href) this.isAhead = false;
    this.current = next ?? this.current;
    if (!hadChanges) this.#unlinked.covered = this.#unlinked.asked;
    this.#later = [];
  }

  /** A push covered the changes from `from` to `to`, or some of them. */
  pushed(from: URL, to: URL | undefined): void {
    const [verified] = this.#earlier;
    this.#earlier = verified ? [verified, from] : [from];
    this.current = to ?? this.current;
    this.isAhead = true;
  }

  /** A push came that does not say where it stands. */
  pushedWithoutLinks(): void {
    this.#unlinked.seen++;
  }

  /** Goes back to before the pushes. */
  rewind(): void {
    this.isAhead = false;
    if (this.isVerified) return;
    [this.current, ...this.#later] = [...this.#earlier, this.current as URL];
    this.#earlier = [];
  }

  /** `current` is unknown to the server: too old, or too new for a replica. Returns whether there is another. */
  tryAnother(): boolean {
    const others = this.isVerified ? this.#later : this.#earlier;
    if (others.length === 0) return false;
    [this.current, ...this.#later] = others;
    this.#earlier = [];
    this.isAhead = false;
    return true;
  }
}
