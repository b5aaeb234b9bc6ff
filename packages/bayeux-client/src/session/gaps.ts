import type { BayeuxGap } from "../hooks/extension.js";
import type { Context } from "./context.js";

/** Gathers what an outage puts at risk, to be announced once, when subscriptions are back. */
export class Gaps {
  readonly #context: Context;
  readonly #channels = new Set<string>();
  #reason: BayeuxGap["reason"] = "connection-lost";
  #isBeyondRepair = false;

  constructor(context: Context) {
    this.#context = context;
  }

  /** `isBeyondRepair`: no extension can bring these events back, whatever it believes. */
  note(reason: BayeuxGap["reason"], channels: string[], isBeyondRepair = false): void {
    this.#isBeyondRepair ||= isBeyondRepair && channels.length > 0;
    if (reason === "session-lost" || this.#reason === "connection-lost") this.#reason = reason;
    for (const channel of channels) this.#channels.add(channel);
  }

  /** Fires the gap unless one of `filters` rules it out, and starts afresh. */
  announce(filters = this.#context.extensions): void {
    let gap: BayeuxGap | null =
      this.#channels.size > 0 ? { reason: this.#reason, channels: [...this.#channels] } : null;
    const unfiltered = this.#isBeyondRepair && gap;
    this.#reason = "connection-lost";
    this.#channels.clear();
    this.#isBeyondRepair = false;
    for (const extension of filters) {
      this.#context.guard(() => {
        if (gap && extension.filterGap) gap = extension.filterGap(gap);
      });
    }
    gap = unfiltered || gap;
    if (gap) this.#context.emit("gap", gap);
  }

  announceIfOpen(filters?: Context["extensions"]): void {
    if (this.#context.connection.state === "open") this.announce(filters);
  }
}
