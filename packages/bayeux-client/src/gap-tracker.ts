import type { BayeuxExtension, BayeuxGap } from "./extension.js";

/** Gathers what an outage puts at risk, to be announced once, when subscriptions are back. */
export class GapTracker {
  #reason: BayeuxGap["reason"] = "connection-lost";
  readonly #channels = new Set<string>();

  note(reason: "connection-lost" | "session-lost", channels: string[]): void {
    if (reason === "session-lost") this.#reason = reason;
    for (const channel of channels) this.#channels.add(channel);
  }

  /** Starts afresh, and returns the gap unless extensions have ruled it out. `guard` reports a hook that throws. */
  take(extensions: readonly BayeuxExtension[], guard: (hook: () => void) => void): BayeuxGap | null {
    let gap: BayeuxGap | null =
      this.#channels.size > 0 ? { reason: this.#reason, channels: [...this.#channels] } : null;
    this.#reason = "connection-lost";
    this.#channels.clear();
    for (const extension of extensions) {
      guard(() => {
        if (gap && extension.filterGap) gap = extension.filterGap(gap);
      });
    }
    return gap;
  }
}
