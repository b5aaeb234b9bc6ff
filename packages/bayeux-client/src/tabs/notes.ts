import type { BayeuxGap } from "../hooks/extension.js";
import type { Payload } from "../session/request.js";
import type { BayeuxAdvice } from "../wire/advice.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";
import type { Step } from "./history.js";
import type { PackedError } from "./packed-error.js";
import type { Place } from "./place.js";

/**
 * Part of every lock's and channel's name, so that tabs of different releases never meet. Raise it with any
 * change to these notes, or to what the locks mean.
 */
export const NOTES_VERSION = 1;

/** What all tabs hear. A `term` names one tab's time as leader. */
export type Announcement =
  /** Asks whoever leads to say so. */
  | { kind: "ping" }
  | { kind: "leading"; term: string; isNew: boolean }
  /** A tab is listening on the channel `port`, for that leader to open its other end. */
  | { kind: "hello"; term: string; tab: string; port: string };

/** A request between tabs. Its shape and key belong to `NOTES_VERSION`. */
type SentPayload = Pick<Payload, "dataJson" | "awaitsAnswer"> & {
  message: BayeuxMessage & { channel: string };
};

/** What a tab asks of its leader. An `id` is for the answer, and later names the subscription or request. */
export type ToLeader =
  | { kind: "subscribe"; id: number; channel: string; cursor: Place | undefined }
  /** That subscription has finished with the events up to the cursor that it named. */
  | { kind: "passed"; id: number; isHandled: boolean }
  /** The tab has named all the subscriptions that it had before this leader. */
  | { kind: "renewed" }
  | { kind: "unsubscribe"; id: number; subscription: number }
  | { kind: "send"; id: number; parcel: SentPayload; timeoutMs: number | undefined }
  /** Answered once the session is open and has every subscription so far. */
  | { kind: "ready"; id: number }
  | { kind: "cancel"; id: number }
  | { kind: "finished"; ticket: number; isHandled: boolean }
  /** The user has come back to this tab. */
  | { kind: "wake" }
  | { kind: "read"; bytes: number }
  | { kind: "bye" };

/** What the app can see of the session. */
export interface SessionFacts {
  transport: string | undefined;
  clientId: string | undefined;
  advice: BayeuxAdvice;
}

/** What a leader tells one tab. */
export type ToTab =
  | { kind: "welcome" }
  /** The session is not open. */
  | { kind: "down"; error: PackedError | undefined }
  | { kind: "session"; facts: SessionFacts }
  /** `isResumed`: the tab has been given, or will be, every event since the cursor that it named. */
  | { kind: "confirmed"; id: number; cursor: Place | undefined; isResumed: boolean }
  | { kind: "ended"; id: number; error: PackedError }
  /** With a `ticket`, the leader wants to hear when the tab has finished with it. */
  | ({ kind: "event"; id: number; ticket: number | undefined } & Step)
  | { kind: "done"; id: number; reply?: BayeuxMessage }
  | { kind: "failed"; id: number; error: PackedError }
  | { kind: "gap"; gap: BayeuxGap }
  | { kind: "error"; error: PackedError }
  | { kind: "unmatched"; event: BayeuxEvent }
  | { kind: "subscription"; channel: string; subscribed: boolean }
  /** Asks for a `read` with the same count, to learn how far behind the tab is. */
  | { kind: "written"; bytes: number }
  | { kind: "bye" };
