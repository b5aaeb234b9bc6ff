/** What one client was told, and when. Time is a counter, so that order is exact. */
export class Timeline {
  round = 0;
  gaps = [];
  #outages = [];
  #now = 0;

  tick() {
    return ++this.#now;
  }

  noteState(state) {
    const last = this.#outages.at(-1);
    const isOut = last?.to === Infinity;
    if (state !== "open" && !isOut) this.#outages.push({ from: this.tick(), to: Infinity });
    else if (state === "open" && isOut) last.to = this.tick();
  }

  noteGap() {
    this.gaps.push({ at: this.tick(), round: this.round });
  }

  get outageCount() {
    return this.#outages.length;
  }

  outageAt(time) {
    return this.#outages.find(({ from, to }) => from <= time && time <= to);
  }

  /** Marks the gaps that belong to a loss as needed, and says whether there are any. */
  claimGaps(round, sentAt, resumedAt) {
    const from = this.outageAt(sentAt)?.from ?? sentAt;
    const to = this.outageAt(resumedAt)?.to ?? resumedAt;
    const claimed = this.gaps.filter((gap) => gap.round === round && from <= gap.at && gap.at <= to);
    for (const gap of claimed) gap.isNeeded = true;
    return claimed.length > 0;
  }
}

/**
 * The fate of each numbered message in one direction. A loss is noticed if its own operation rejected, or,
 * with `gapsCount`, if a gap belongs to it: one in the same round of faults, no earlier than the outage in
 * which it was sent, and no later than the outage in which a later message first got through.
 */
export class Ledger {
  #timeline;
  #gapsCount;
  #messages = new Map();

  constructor(timeline, { gapsCount }) {
    this.#timeline = timeline;
    this.#gapsCount = gapsCount;
  }

  send(n) {
    this.#messages.set(n, { n, round: this.#timeline.round, sentAt: this.#timeline.tick(), copies: 0 });
  }

  /** For a message that may never have reached the server, through no fault of the client under test. */
  withdraw(n) {
    this.#messages.delete(n);
  }

  reject(n) {
    this.#messages.get(n).rejected = true;
  }

  deliver(n) {
    const message = this.#messages.get(n);
    if (message && message.copies++ === 0) message.deliveredAt = this.#timeline.tick();
  }

  has(n) {
    return this.#messages.get(n)?.copies > 0;
  }

  count() {
    const totals = { sent: this.#messages.size, delivered: 0, repeated: 0, noticed: [], silent: [] };
    let resumedAt = Infinity;
    for (const { n, round, sentAt, copies, deliveredAt, rejected } of [
      ...this.#messages.values(),
    ].reverse()) {
      if (copies > 0) {
        totals.delivered++;
        totals.repeated += copies - 1;
        resumedAt = Math.min(resumedAt, deliveredAt);
        continue;
      }
      const hasGap = this.#timeline.claimGaps(round, sentAt, resumedAt);
      totals[rejected || (this.#gapsCount && hasGap) ? "noticed" : "silent"].unshift({ n, round });
    }
    return totals;
  }
}
