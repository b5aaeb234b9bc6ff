import { isRecord } from "@tidewire/transport/internal";
import { isMeta } from "../channel.js";
import type { BayeuxExtension } from "../extension.js";

/** What {@link timesync} has measured: the mean of its last ten samples, and 0 before the first. */
export interface Timesync extends BayeuxExtension {
  /** The server's clock minus ours. */
  readonly offsetMs: number;
  /** The time that a message takes one way. */
  readonly lagMs: number;
  /** `Date.now()` on the server. */
  serverTime(): number;
}

const MAX_SAMPLES = 10;

/** CometD's clock synchronisation, which rides on the protocol's own messages. */
export function timesync(): Timesync {
  const samples: { lagMs: number; offsetMs: number }[] = [];
  const mean = (field: "lagMs" | "offsetMs"): number =>
    Math.round(samples.reduce((sum, sample) => sum + sample[field] / samples.length, 0));
  return {
    get offsetMs() {
      return mean("offsetMs");
    },
    get lagMs() {
      return mean("lagMs");
    },
    serverTime: () => Date.now() + mean("offsetMs"),
    outgoing(message) {
      if (!isMeta(message.channel ?? "")) return;
      message.ext = { ...message.ext, timesync: { tc: Date.now(), l: mean("lagMs"), o: mean("offsetMs") } };
    },
    incoming({ channel = "", ext }) {
      if (!isMeta(channel) || !isRecord(ext?.timesync)) return;
      const { tc: sentAt, ts: arrivedAt, p: heldMs } = ext.timesync;
      if (typeof sentAt !== "number" || typeof arrivedAt !== "number" || typeof heldMs !== "number") return;
      const lagMs = (Date.now() - sentAt - heldMs) / 2;
      if (samples.push({ lagMs, offsetMs: arrivedAt - sentAt - lagMs }) > MAX_SAMPLES) samples.shift();
    },
  };
}
