import { startTimer } from "@tidewire/transport/internal";
import type { Reporter } from "../base/reporter.js";
import { type HttpError, SHUTTING_DOWN, shuttingDown, tryLater } from "../http/http-error.js";
import { GOODBYE_MS } from "../http/sockets.js";
import type { Limits } from "./limits.js";
import type { Caller } from "./user.js";

/** Why the server ends a connection, in the words that its client gets. */
export const DISMISSALS = {
  expired: "The login has expired",
  disconnected: "The user was disconnected",
  doubted: "The connection must authenticate again",
  unauthenticated: "The connection did not authenticate within limits.authTimeoutMs",
  closing: SHUTTING_DOWN,
} as const;

export type Dismissal = keyof typeof DISMISSALS;

/** Throws a 503 if the user has been disconnected since this request was authenticated. */
export function checkNotRevoked({ account }: Caller): void {
  if (account.isRevoked) throw tryLater(503, DISMISSALS.disconnected);
}

/** A socket or a reply: whatever holds a seat until it closes. */
export interface Occupant {
  readonly destroyed: boolean;
  destroy(): void;
  once(event: "close", listener: () => void): unknown;
}

/** One open connection's place in the counts, and the way to end it. */
export class Seat {
  readonly #seats: Seats;
  readonly #occupant: Occupant;
  #onDismissal: ((why: Dismissal) => void) | undefined;
  #cancelTimer: (() => void) | undefined;
  #caller: Caller | undefined;
  #isOver = false;

  constructor(seats: Seats, occupant: Occupant, authTimeoutMs: number | undefined) {
    this.#seats = seats;
    this.#occupant = occupant;
    if (authTimeoutMs) this.#cancelTimer = startTimer(authTimeoutMs, () => this.dismiss("unauthenticated"));
  }

  get caller(): Caller | undefined {
    return this.#caller;
  }

  /** Whether it was dismissed, or its occupant has gone. */
  get isOver(): boolean {
    return this.#isOver;
  }

  /** `listener` takes the place of any earlier one, and must send the occupant no more data. */
  onDismissal(listener: (why: Dismissal) => void): void {
    this.#onDismissal = listener;
  }

  /** Gives the seat to a user, until the login expires. Throws a 429 if that user has too many, or a 503. */
  assign(caller: Caller): void {
    const { userId, expiresAt } = caller;
    if (this.#isOver || (this.#caller && expiresAt >= this.#caller.expiresAt)) return;
    checkNotRevoked(caller);
    if (!this.#caller) this.#seats.enrol(this, userId);
    this.#caller = caller;
    this.#cancelTimer?.();
    this.#cancelTimer =
      expiresAt === Infinity ? undefined : startTimer(expiresAt - Date.now(), () => this.dismiss("expired"));
  }

  /** Has the protocol say goodbye, and cuts the connection if that does not end it. */
  dismiss(why: Dismissal): void {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#cancelTimer?.();
    this.#cancelTimer = startTimer(GOODBYE_MS, () => this.#occupant.destroy());
    if (this.#onDismissal) this.#onDismissal(why);
    else this.#occupant.destroy();
  }

  release(): void {
    this.#isOver = true;
    this.#cancelTimer?.();
    this.#seats.remove(this);
  }
}

/** All open connections of this node, by user. */
export class Seats {
  readonly #limits: Limits;
  readonly #reporter: Reporter;
  readonly #all = new Set<Seat>();
  readonly #byUser = new Map<string, Set<Seat>>();
  #isClosed = false;

  constructor(limits: Limits, reporter: Reporter) {
    this.#limits = limits;
    this.#reporter = reporter;
  }

  get count(): number {
    return this.#all.size;
  }

  get userCount(): number {
    return this.#byUser.size;
  }

  /** Without a caller, the seat has `authTimeoutMs` to be assigned. Throws a 503 or 429 if there is none to have. */
  take(occupant: Occupant, caller?: Caller): Seat {
    const { maxConnections, authTimeoutMs } = this.#limits;
    if (this.#isClosed) throw shuttingDown();
    if (this.#all.size >= maxConnections)
      throw this.#refusal(503, `The server is full: limits.maxConnections is ${maxConnections}`);
    const seat = new Seat(this, occupant, caller ? undefined : authTimeoutMs);
    if (caller) seat.assign(caller);
    this.#all.add(seat);
    if (occupant.destroyed) seat.release();
    else occupant.once("close", () => seat.release());
    return seat;
  }

  /** Also for what a user has too many of beside seats. */
  tooManyForUser(): HttpError {
    const { maxConnectionsPerUser } = this.#limits;
    return this.#refusal(
      429,
      `Too many connections: limits.maxConnectionsPerUser is ${maxConnectionsPerUser}`,
    );
  }

  enrol(seat: Seat, userId: string): void {
    const own = this.#byUser.get(userId) ?? new Set();
    if (own.size >= this.#limits.maxConnectionsPerUser) throw this.tooManyForUser();
    this.#byUser.set(userId, own.add(seat));
  }

  remove(seat: Seat): void {
    const userId = seat.caller?.userId;
    this.#all.delete(seat);
    if (userId === undefined) return;
    const own = this.#byUser.get(userId);
    if (own?.delete(seat) && own.size === 0) this.#byUser.delete(userId);
  }

  /** One user's, or those of all users. */
  list(userId?: string): Seat[] {
    return userId === undefined
      ? [...this.#all].filter((seat) => seat.caller)
      : [...(this.#byUser.get(userId) ?? [])];
  }

  close(): void {
    this.#isClosed = true;
    for (const seat of [...this.#all]) seat.dismiss("closing");
  }

  #refusal(status: 429 | 503, message: string): HttpError {
    this.#reporter.warn(message);
    return tryLater(status, message);
  }
}
