import type { Parting } from "../broker.js";

// What goes to the broker's script in one round, and what comes back.

/** Messages for the same addresses, in order: their payloads, or only the lengths of those. */
export type Run<Item> = [addresses: string[], items: Item[]];

/** What one party does in a round, in this order. */
export interface Turn {
  /** Its connection, and the token that shows it to be the holder. Both are absent on MBLWS and for the app's sends. */
  name?: string | undefined;
  holder?: string | undefined;
  connect?: {
    /** The connection that it asks to recover, with its three numbers. `name` is taken if that fails. */
    old?: string | undefined;
    numbers: number[];
    user?: string | undefined;
    owner: string;
    /** Set if a recovery may bring only messages from these addresses. */
    only?: string[] | undefined;
  };
  acknowledged?: number;
  /** On MBLWS: messages that it was dealt as it left. */
  returned?: string[];
  runs?: Run<string>[];
  /** In place of `runs`, from one that waits for room. They are looked at after the deals. */
  offers?: Run<number>[];
  leave?: Parting;
  /** With `leave`: a connection that it may hold instead, if the answer to its connect was lost. */
  alias?: string | undefined;
  /** What it can take in deals: a count, bytes, and whether one message may be larger. */
  room?: [count: number, bytes: number, isEmpty: boolean];
}

export interface Outcome {
  /** It does not hold its connection. */
  evicted?: true;
  /** There are too many connections. */
  refused?: true;
  /** The answer to a connect. `received` is set if it was recovered. */
  name?: string;
  received?: number;
  /** How many of its messages were stored. */
  stored?: number;
  /** How many of those that it offered would fit. */
  fitting?: number;
  /** To deliver. After a recovery, its window. */
  messages: string[] | object;
  /** The next message was too large for its room. */
  full?: true;
}

export interface BrokerInput {
  node: string;
  channel: string;
  /** The epoch that this node knows, and the number of its last round that is known to have changed something. */
  epoch: string;
  round: number;
  /** Redis's time then. */
  seenAt: number;
  newEpoch: string;
  limits: {
    recoveryMs: number;
    leaseMs: number;
    queueCount: number;
    queueBytes: number;
    storedBytes: number;
    connections: number;
    perUser: number;
    deliveries: number;
    deadLetters: string;
  };
  turns: Turn[];
  /** Addresses, each with the turns that take its messages in rotation, counted from 1. */
  deals: [address: string, turns: number[]][];
  endUsers: string[];
  /** Whether to end connections that are overdue. */
  tidy: boolean;
  isLast: boolean;
}

export interface BrokerOutput {
  epoch: string;
  round: number;
  now: number;
  /** Set if this node's connections are gone, and so nothing else was done. */
  reset?: "lost" | "overdue";
  outcomes: Outcome[] | object;
  /** For each deal, how many messages are left. */
  left: number[] | object;
  /** How many became dead letters, and the address of one. */
  dead?: [count: number, address: string];
  count: number;
  bytes: number;
}
