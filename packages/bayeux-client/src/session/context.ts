import type { ClientEvents, QueueLimits, TidewireError } from "@tidewire/transport";
import type { Connection } from "@tidewire/transport/internal";
import type { Rules } from "../dialects/dialect.js";
import type { BayeuxExtension, BayeuxGap } from "../hooks/extension.js";
import type { BayeuxTransport } from "../transports/carrier.js";
import type { BayeuxEvent } from "../wire/message.js";
import type { Credentials } from "./credentials.js";

/** The events of a Bayeux client. */
export interface BayeuxEvents extends ClientEvents<BayeuxGap> {
  /** An event that no subscription or call took, such as one that the server addressed to this client. */
  unmatched: [event: BayeuxEvent];
  /** The server subscribed or unsubscribed this client of its own accord. */
  subscription: [channel: string, subscribed: boolean];
}

/** A client's checked options. */
export interface Settings {
  readonly rules: Rules;
  readonly transports: readonly BayeuxTransport[];
  readonly extensions: readonly BayeuxExtension[];
  readonly credentials: Credentials;
  readonly queue: QueueLimits | undefined;
  readonly maxBatchBytes: number;
}

/** What every part of a client is given: its settings, its state, and the way to the app's listeners. */
export interface Context extends Settings {
  readonly connection: Pick<Connection<unknown>, keyof Connection<unknown>>;
  readonly report: (error: TidewireError) => void;
  /** Runs the app's code, and reports what it throws or rejects with. */
  readonly guard: <Args extends unknown[]>(work: (...args: Args) => unknown, ...args: Args) => void;
  readonly emit: <Name extends keyof BayeuxEvents>(name: Name, ...args: BayeuxEvents[Name]) => unknown;
}
