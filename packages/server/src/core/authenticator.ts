import { isDate } from "@tidewire/transport/internal";
import { after, type Eventually } from "../base/eventually.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import type { Exchange, RequestHead } from "../io/exchange.js";
import { HttpError, tryLater } from "../io/http-error.js";
import { HOOK_FAILED, type Hooks } from "./hooks.js";
import { type Limits, Rate } from "./limits.js";
import { type ConnectionSlot, type ConnectionSlots, END_REASONS } from "./slots.js";
import { type Account, type Authenticate, type Caller, isUserId, type User } from "./user.js";

const NO_EXT = Object.freeze({});
/** In 1973 as milliseconds, and in 5138 as seconds. */
const LEAST_MILLISECONDS = 1e11;
/** No user has this id. */
const EVERYONE = "";
const CHECKS_AT_ONCE = 16;

function readLogin(result: unknown): Pick<Caller, "user" | "userId" | "expiresAt"> | undefined {
  if (!result) return undefined;
  const user = result as User;
  if (!isUserId(user.id))
    throw new TypeError("It must return nothing, or a user whose id is a string or a number");
  const given = user.expiresAt ?? Infinity;
  const expiresAt: unknown = typeof given === "object" && isDate(given) ? given.getTime() : given;
  if (
    typeof expiresAt !== "number" ||
    Number.isNaN(expiresAt) ||
    (expiresAt > 0 && expiresAt < LEAST_MILLISECONDS)
  )
    throw new TypeError(
      "expiresAt must be a Date or milliseconds since 1970; multiply a token's exp by 1000",
    );
  return { user, userId: String(user.id), expiresAt };
}

/** Finds out who a client is, and ends what a user has when that no longer holds. */
export class Authenticator {
  readonly #authenticate: Authenticate<User, unknown>;
  readonly #hooks: Hooks;
  readonly #slots: ConnectionSlots;
  readonly #limits: Limits;
  /** For each answer that is awaited, the users who were disconnected meanwhile: it may rest on a login that is gone. */
  readonly #awaited = new Set<Set<string>>();
  /** Weak, so that an account lasts as long as anything of its user's does, whatever that is waiting for. */
  readonly #accounts = new Map<string, WeakRef<Account>>();
  readonly #collected = new FinalizationRegistry<string>((userId) => {
    if (!this.#accounts.get(userId)?.deref()) this.#accounts.delete(userId);
  });
  readonly #rates = new WeakMap<object, Rate>();

  constructor(
    authenticate: Authenticate<User, unknown>,
    hooks: Hooks,
    slots: ConnectionSlots,
    limits: Limits,
  ) {
    this.#authenticate = authenticate;
    this.#hooks = hooks;
    this.#slots = slots;
    this.#limits = limits;
  }

  /** The caller, or the refusal. */
  identify(request: RequestHead, ext: Record<string, unknown> = NO_EXT): Eventually<Caller | HttpError> {
    const outcome = this.#hooks.run(
      () => "authenticate",
      { request, ext },
      () => this.#authenticate(request.native, { ext }),
      readLogin,
    );
    const disconnected = outcome instanceof Promise ? new Set<string>() : undefined;
    if (disconnected) this.#awaited.add(disconnected);
    return after(outcome, (login) => {
      if (disconnected) this.#awaited.delete(disconnected);
      if (login === HOOK_FAILED) return new HttpError(500, INTERNAL_ERROR);
      if (!login) return new HttpError(401, "Not authenticated");
      const { user, userId, expiresAt } = login;
      if (expiresAt <= Date.now()) return new HttpError(401, END_REASONS.expired);
      if (disconnected?.has(userId) || disconnected?.has(EVERYONE))
        return tryLater(503, END_REASONS.disconnected);
      return { user, userId, expiresAt, account: this.#accountOf(userId), request, ext };
    });
  }

  /** Throws the refusal. */
  async require(request: RequestHead): Promise<Caller> {
    const caller = await this.identify(request);
    if (caller instanceof HttpError) throw caller;
    return caller;
  }

  /** Gives an upgrade request a slot and a user, or throws the refusal. The request may be over by then. */
  async admit(exchange: Exchange): Promise<{ caller: Caller; slot: ConnectionSlot }> {
    const slot = this.#slots.take(exchange);
    slot.onEnd = (why) => exchange.refuse(tryLater(503, END_REASONS[why]));
    const caller = await this.require(exchange.request);
    slot.assign(caller);
    return { caller, slot };
  }

  /** Ends a user's connections, and stops all that the user has under way. */
  revoke(userId: string): void {
    this.#closeAccount(userId);
    for (const users of this.#awaited) users.add(userId);
    for (const slot of this.#slots.list(userId)) slot.end("disconnected");
  }

  /** The same for everyone, but clients may take up their sessions again. */
  revokeAll(): void {
    for (const userId of this.#accounts.keys()) this.#closeAccount(userId);
    for (const users of this.#awaited) users.add(EVERYONE);
    for (const slot of this.#slots.list()) slot.end("unverified");
  }

  /** Asks `authenticate` about every open connection, and ends those that it refuses. It gives up if the hook fails. */
  async checkAll(): Promise<void> {
    const slots = this.#slots.list();
    const work = async (): Promise<void> => {
      for (let slot; (slot = slots.pop());) {
        const { request, ext, userId } = slot.caller as Caller;
        if (slot.isOver) continue;
        const found = await this.identify(request, ext);
        if (found instanceof HttpError && found.status === 500) slots.length = 0;
        else if (found instanceof HttpError || found.userId !== userId) slot.end("unverified");
      }
    };
    await Promise.all(Array.from({ length: CHECKS_AT_ONCE }, work));
  }

  newRate(): Rate {
    return new Rate(this.#limits.maxMessagesPerSecond);
  }

  /** That of the connection which carried the request. */
  rateOf({ connection }: Exchange): Rate {
    const rate = this.#rates.get(connection) ?? this.newRate();
    this.#rates.set(connection, rate);
    return rate;
  }

  /** Counts a request as `count` messages. Throws a 429. */
  checkRate(exchange: Exchange, count = 1): void {
    const rate = this.rateOf(exchange);
    if (!rate.refill().take(count)) throw tryLater(429, rate.refusal);
  }

  #accountOf(userId: string): Account {
    let account = this.#accounts.get(userId)?.deref();
    if (account) return account;
    account = { isRevoked: false, usedBytes: 0 };
    this.#accounts.set(userId, new WeakRef(account));
    this.#collected.register(account, userId);
    return account;
  }

  #closeAccount(userId: string): void {
    const account = this.#accounts.get(userId)?.deref();
    if (account) account.isRevoked = true;
    this.#accounts.delete(userId);
  }
}
