import type { Gap, TidewireError } from "@tidewire/transport";
import type { Rules } from "../dialects/dialect.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";

/** Messages on these channels may have been missed. */
export interface BayeuxGap extends Gap {
  /**
   * - `connection-lost`: a response or socket that could have held events was lost, or closing left some unhandled.
   * - `session-lost`: there was a new handshake.
   * - `unsubscribed`: the server ended a subscription, may have ended it with another filter, or refused to renew it.
   * - `stale-cursor`: the `replay` cursor is older than what the server keeps.
   * - `extension-failed`: an `incoming` hook threw, or `validate` refused an event, so it was not delivered.
   */
  reason: "connection-lost" | "session-lost" | "unsubscribed" | "stale-cursor" | "extension-failed";
  channels: string[];
}

/** Returns a message to replace it, `null` to drop it, or nothing to keep it, changed in place or not. */
export type MessageHook = (
  message: BayeuxMessage,
) => BayeuxMessage | null | undefined | void | Promise<BayeuxMessage | null | undefined | void>;

export type Direction = "in" | "out";

/** @internal A handler or a loop of the app's. */
export interface Recipient {
  readonly channel: string;
}

/** What an extension can ask of its client. */
export interface ExtensionContext {
  /** Fires the client's `error` event. */
  report(error: TidewireError): void;
  /** Fires the client's `gap` event. */
  gap(gap: BayeuxGap): void;
  /** From `incoming`, on a refused subscribe: send it again rather than give up. */
  retrySubscribe(channel: string): void;
  /** @internal `isIntact`: whether all that the server has sent in the session is known to have reached us. */
  readonly session: { readonly clientId: string | undefined; readonly isIntact: boolean };
  /** @internal Whether the app has a handler or a loop on this subscription. */
  isListening(channel: string): boolean;
  /** @internal Hands over an event that `screen` has kept from these recipients. */
  deliver(event: BayeuxEvent, recipients: readonly Recipient[]): void;
}

/** @internal A replay id, and what its event is known by, if there was one. */
export interface Position {
  readonly id: number;
  readonly key?: unknown;
}

/** @internal Lets the tabs that share a session carry their place in a stream from one leader to the next. */
export interface Cursors {
  /** Whether the server resumes from a cursor at all. */
  readonly isSupported: boolean;
  /** Where a first subscription starts, if that is a fixed place in the past. */
  startOf(channel: string): number | undefined;
  /** The position up to which a subscription has been given every event, if that is certain. */
  latest(channel: string): Position | undefined;
  /** What the event that is being delivered is known by, if a repeat of it could be told. */
  readonly key: unknown;
  /** Whether events are waiting for those who listened when they came. */
  isHolding(channel: string): boolean;
  /**
   * A subscription is about to be made: after `start.id`, or else from wherever it would have been. The events up to
   * there count as handled only once `finished` says so.
   */
  begin(channel: string, start: { id: number; finished: Promise<boolean> } | undefined): void;
  /** Another tab has the session now, and will move on from the positions that we know. */
  forget(): void;
}

/**
 * Sees and changes what a client sends and receives. Every hook is optional, and extensions run in the
 * order given. An extension that keeps state serves one client.
 */
export interface BayeuxExtension {
  /** @internal The largest request that the servers with this extension take. */
  readonly maxBatchBytes?: number;
  /** @internal */
  readonly cursors?: Cursors;
  /** @internal Whether it keeps a session for one tab, which cannot then be shared. */
  readonly isForOneTab?: boolean;
  /** Called once, by the client's constructor. */
  attach?(context: ExtensionContext): void;
  /**
   * @internal Sees messages as the app has them: before every `encode` on the way out, where it may throw to refuse
   * one, and after every `incoming` on the way in. Later messages wait for a promise that it returns.
   */
  inspect?(
    messages: readonly BayeuxMessage[],
    direction: Direction,
    rules: Rules,
  ): Promise<unknown> | undefined;
  /** Called inside `publish` and `call`, before `data` is checked and copied as JSON. Changes the message in place. */
  encode?(message: BayeuxEvent): void;
  /** Sees each message before it is sent. Later messages wait for it. */
  outgoing?: MessageHook;
  /** Sees each message that arrives, before anything else does. Later messages wait for it. */
  incoming?: MessageHook;
  /** @internal Before `dispatched`: picks, of the handlers and loops that an event is for, if any, those to get it now. */
  screen?<Each extends Recipient>(event: BayeuxEvent, recipients: readonly Each[]): readonly Each[];
  /** @internal After `screen`: returns an event or a call's answer as the app is to get it, or throws to refuse it. */
  decode?(message: BayeuxEvent, rules: Rules): BayeuxEvent;
  /** @internal What the server keeps sending again is too large to read, so it must not be asked for any more. */
  skipBacklog?(): void;
  /** An event went to the app. `handled` says, once all are done, whether every handler finished without throwing. */
  dispatched?(event: BayeuxEvent, handled: Promise<boolean>): void;
  /** Before each attempt: returns the handshake reply of the session to carry on with, or undefined for a new one. */
  resume?(current: BayeuxMessage | undefined, url: URL): BayeuxMessage | undefined;
  /** After a reconnect: returns the gap, perhaps with fewer channels, or `null` if nothing can have been missed. */
  filterGap?(gap: BayeuxGap): BayeuxGap | null;
  /** The client has closed. Its `close()` waits up to 2 s for a promise returned here. */
  close?(): unknown;
}
