import type { Sender } from "./sender.js";
import type { Subscriptions } from "./subscriptions.js";

/** Where a client's methods hand in the app's wishes: to its own session, or to the tab that has one. */
export interface Desk {
  readonly subscriptions: Pick<Subscriptions, "add" | "remove" | "whenSettled">;
  readonly sender: Pick<Sender, "isLinked" | "send" | "sendData">;
  /** Whether an extension wants to know when the app has finished with each event. */
  readonly isTracked: boolean;
  readonly hasPing: boolean;
}
