import { startTimer } from "@tidewire/transport/internal";
import type { Reporter } from "../base/reporter.js";
import type { Exchange } from "../io/exchange.js";
import { type HttpError, SHUTTING_DOWN, shuttingDown, tryLater } from "../io/http-error.js";
import { POLICY, RESTARTING, type Socket } from "../io/socket.js";
import type { Limits } from "./limits.js";
import type { Caller } from "./user.js";

/** Why the server ends a connection, in the words that its client gets. */
export const END_REASONS = {
  expired: "The login has expired",
  disconnected: "The user was disconnected",
  unverified: "The connection must authenticate again",
  unauthenticated: "The connection did not authenticate within limits.authTimeoutMs",
  closing: SHUTTING_DOWN,
} as const;

export type EndReason = keyof typeof END_REASONS;

/** Throws a 503 if the user has been disconnected since this request was authenticated. */
export function checkNotRevoked({ account }: Caller): void {
  if (account.isRevoked) throw tryLater(503, END_REASONS.disconnected);
}

/** The goodbye of a protocol that has no close codes of its own. */
export const closeOnEnd =
  (socket: Socket) =>
  (why: EndReason): void =>
    socket.close(why === "closing" ? RESTARTING : POLICY, END_REASONS[why]);

/** How long a client has to answer our goodbye. `ws` would give it 30 s. */
export const GOODBYE_MS = 2000;

/** An exchange or a webhook: whatever holds a slot until it closes. */
type Occupant = Pick<Exchange, "onClose" | "terminate">;

/** One open connection's place in the counts, and the way to end it. */
export class ConnectionSlot {
  readonly #slots: ConnectionSlots;
  readonly #occupant: Occupant;
  /** Says goodbye for the protocol, which must then send no more data. */
  onEnd: ((why: EndReason) => void) | undefined;
  #cancelTimer: (() => void) | undefined;
  caller: Caller | undefined;
  /** Whether it was ended, or its occupant has gone. */
  isOver = false;

  constructor(slots: ConnectionSlots, occupant: Occupant, authTimeoutMs: number | undefined) {
    this.#slots = slots;
    this.#occupant = occupant;
    if (authTimeoutMs) this.#cancelTimer = startTimer(authTimeoutMs, () => this.end("unauthenticated"));
  }

  /** Gives the slot to a user, until the login expires. Throws a 429 if that user has too many, or a 503. */
  assign(caller: Caller): void {
    const { userId, expiresAt } = caller;
    if (this.isOver || (this.caller && expiresAt >= this.caller.expiresAt)) return;
    checkNotRevoked(caller);
    if (!this.caller) this.#slots.addUser(this, userId);
    this.caller = caller;
    this.#cancelTimer?.();
    this.#cancelTimer =
      expiresAt === Infinity ? undefined : startTimer(expiresAt - Date.now(), () => this.end("expired"));
  }

  /** Has the protocol say goodbye, and cuts the connection if that does not end it. */
  end(why: EndReason): void {
    if (this.isOver) return;
    this.isOver = true;
    this.#cancelTimer?.();
    this.#cancelTimer = startTimer(GOODBYE_MS, () => this.#occupant.terminate());
    if (this.onEnd) this.onEnd(why);
    else this.#occupant.terminate();
  }

  release(): void {
    this.isOver = true;
    this.#cancelTimer?.();
    this.#slots.remove(this);
  }
}

/** All open connections of this node, by user. */
export class ConnectionSlots {
  readonly #limits: Limits;
  readonly #reporter: Reporter;
  readonly #all = new Set<ConnectionSlot>();
  readonly #byUser = new Map<string, Set<ConnectionSlot>>();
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

  /** Without a caller, the slot has `authTimeoutMs` to be assigned. Throws a 503 or 429 if there is none to have. */
  take(occupant: Occupant, caller?: Caller): ConnectionSlot {
    const { maxConnections, authTimeoutMs } = this.#limits;
    if (this.#isClosed) throw shuttingDown();
    if (this.#all.size >= maxConnections)
      throw this.#refusal(503, `The server is full: limits.maxConnections is ${maxConnections}`);
    const slot = new ConnectionSlot(this, occupant, caller ? undefined : authTimeoutMs);
    if (caller) slot.assign(caller);
    this.#all.add(slot);
    occupant.onClose(slot.release.bind(slot));
    return slot;
  }

  /** Also for what a user has too many of beside slots. */
  tooManyForUser(): HttpError {
    const { maxConnectionsPerUser } = this.#limits;
    return this.#refusal(
      429,
      `Too many connections: limits.maxConnectionsPerUser is ${maxConnectionsPerUser}`,
    );
  }

  addUser(slot: ConnectionSlot, userId: string): void {
    const own = this.#byUser.get(userId) ?? new Set();
    if (own.size >= this.#limits.maxConnectionsPerUser) throw this.tooManyForUser();
    this.#byUser.set(userId, own.add(slot));
  }

  remove(slot: ConnectionSlot): void {
    const userId = slot.caller?.userId;
    this.#all.delete(slot);
    if (userId === undefined) return;
    const own = this.#byUser.get(userId);
    if (own?.delete(slot) && own.size === 0) this.#byUser.delete(userId);
  }

  /** One user's, or those of all users. */
  list(userId?: string): ConnectionSlot[] {
    return userId === undefined
      ? [...this.#all].filter((slot) => slot.caller)
      : [...(this.#byUser.get(userId) ?? [])];
  }

  close(): void {
    this.#isClosed = true;
    for (const slot of [...this.#all]) slot.end("closing");
  }

  #refusal(status: 429 | 503, message: string): HttpError {
    this.#reporter.warn(message);
    return tryLater(status, message);
  }
}
