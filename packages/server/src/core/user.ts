import type { Share } from "../base/budget.js";
import type { Credentials } from "../base/redact.js";
import type { RequestHead } from "../io/exchange.js";

/** Who a client is. Your own fields reach `authorize`, `load`, methods and services as you gave them. */
export interface User {
  /** The same for all of one user's connections. A number counts as its text. */
  readonly id: string | number;
  /** When the client must authenticate again: a `Date`, or milliseconds since 1970. Default: never. */
  readonly expiresAt?: Date | number | null | undefined;
}

/** Says who made a request, or returns nothing to refuse it. `ext` is that of a Bayeux handshake, and otherwise empty. */
export type Authenticate<U extends User, Incoming> = (
  request: Incoming,
  context: { readonly ext: Readonly<Record<string, unknown>> },
) => U | null | undefined | false | PromiseLike<U | null | undefined | false>;

/** What `authorize` is asked. */
export interface Access<U extends User = User> {
  /** To receive from the target, to send to it, or to run it. */
  readonly action: "subscribe" | "publish" | "call";
  /** A Bayeux channel, wildcard or service, an MBWS address, a LiveResource path, or a BlueRPC method. */
  readonly target: string;
  readonly user: U;
}

/** Only `true` allows. */
export type Authorize<U extends User> = (
  access: Access<U>,
) => boolean | null | undefined | PromiseLike<boolean | null | undefined>;

/** What all of one user's requests and connections on this node have in common, until the user is disconnected. */
export interface Account extends Share {
  /** Whether nothing more may be done for them. Whatever has waited must look at this before it goes on. */
  isRevoked: boolean;
}

/** A user, as known from one request. */
export interface Caller extends Credentials {
  readonly request: RequestHead;
  readonly ext: Record<string, unknown>;
  readonly user: User;
  readonly userId: string;
  readonly account: Account;
  /** By the wall clock. */
  readonly expiresAt: number;
}

export const isUserId = (id: unknown): id is User["id"] =>
  (typeof id === "string" && id !== "") || Number.isFinite(id);
