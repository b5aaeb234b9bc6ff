import type { User } from "../core/user.js";
import type { RequestHeaders } from "../io/exchange.js";

/** What a method gets beside its parameter. */
export interface MethodContext<U extends User = User> {
  readonly user: U;
  /** Aborts when the call or a stream in its result is cancelled, or the connection ends before they do. */
  readonly signal: AbortSignal;
  /** Whether the result will be thrown away. */
  readonly isNotification: boolean;
  /** The upgrade request. All calls on one connection share this object. */
  readonly connection: { readonly url: URL; readonly headers: RequestHeaders };
}

export type Method = (param: unknown, context: MethodContext) => unknown;
