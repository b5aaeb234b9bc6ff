import type { TidewireError } from "@tidewire/transport";
import type { BayeuxGap, Cursors } from "../hooks/extension.js";
import type { Desk } from "../session/desk.js";
import type { Packers } from "../session/parcel.js";
import type { BayeuxEvent } from "../wire/message.js";
import type { SessionFacts } from "./notes.js";

/** Who hears of the session while this tab leads. */
export interface Audience {
  onDown(cause: TidewireError | undefined): void;
  onGap(gap: BayeuxGap): void;
  onError(error: TidewireError): void;
  onUnmatched(event: BayeuxEvent): void;
  onSubscription(channel: string, subscribed: boolean): void;
}

/** A tab's own way to the server, which it uses only while it leads. */
export interface Uplink {
  readonly desk: Desk & { readonly packers: Packers };
  readonly cursors: Cursors | undefined;
  readonly facts: SessionFacts;
  readonly isClosed: boolean;
  /** Why it is not open, if it has tried to be. */
  readonly failure: TidewireError | undefined;
  /** Starts connecting. */
  serve(audience: Audience): void;
  /** Resolves once open, with every subscription answered. */
  ready(signal: AbortSignal): Promise<void>;
  /** Makes a new session, with credentials that are asked for now. */
  logInAgain(): void;
  /** Does what a client does when its own page is shown again. */
  wake(): void;
  /** Gives up the session. It can serve again later. */
  rest(): void;
  close(): Promise<void>;
}
