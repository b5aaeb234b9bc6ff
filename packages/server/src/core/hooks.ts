import { isThenable, now, startTimer } from "@tidewire/transport/internal";
import { after, all, type Eventually } from "../base/eventually.js";
import type { Credentials } from "../base/redact.js";
import { quote, type Reporter } from "../base/reporter.js";
import type { Access, Authorize, Caller, User } from "./user.js";

/** A hook threw, hung or returned nonsense, and that has been logged. */
export const HOOK_FAILED = Symbol("hook failed");

interface Wait {
  readonly dueAt: number;
  readonly describe: () => string;
  readonly credentials: Credentials;
  resolve(outcome: typeof HOOK_FAILED): void;
}

/** Runs the app's hooks so that none can throw at us or keep us waiting. */
export class Hooks {
  readonly #reporter: Reporter;
  readonly #timeoutMs: number;
  readonly #waits = new Set<Wait>();
  #cancelTimer: (() => void) | undefined;

  constructor(reporter: Reporter, timeoutMs: number) {
    this.#reporter = reporter;
    this.#timeoutMs = timeoutMs;
  }

  /** `read` checks the hook's result, and throws if it is unusable. */
  run<T>(
    describe: () => string,
    credentials: Credentials,
    hook: () => unknown,
    read: (result: unknown) => T,
  ): Eventually<T | typeof HOOK_FAILED> {
    const fail = (thrown: unknown): typeof HOOK_FAILED => {
      this.#reporter.failure(describe(), thrown, credentials);
      return HOOK_FAILED;
    };
    let result: unknown;
    try {
      result = hook();
      if (!isThenable(result)) return read(result);
    } catch (thrown) {
      return fail(thrown);
    }
    return new Promise((resolve) => {
      const wait: Wait = { dueAt: now() + this.#timeoutMs, describe, credentials, resolve };
      const settle = (outcome: T | typeof HOOK_FAILED): void => {
        this.#end(wait);
        resolve(outcome);
      };
      if (this.#waits.add(wait).size === 1) this.#watch(this.#timeoutMs);
      Promise.resolve(result)
        .then((value) => settle(read(value)))
        .catch((thrown: unknown) => settle(fail(thrown)));
    });
  }

  /** The server has closed, so whoever waits for a hook is refused now. */
  abandon(): void {
    for (const wait of this.#waits) this.#giveUp(wait);
  }

  /** One timer serves all, since they run out in their order. */
  #watch(ms?: number): void {
    const [first] = this.#waits;
    if (!first) return;
    this.#cancelTimer = startTimer(ms ?? first.dueAt - now(), () => {
      for (const wait of this.#waits) {
        if (wait.dueAt > Math.max(now(), first.dueAt)) break;
        this.#reporter.error(
          `${wait.describe()} gave no answer in limits.hookTimeoutMs (${this.#timeoutMs})`,
          wait.credentials,
        );
        this.#giveUp(wait);
      }
      this.#watch();
    });
  }

  #giveUp(wait: Wait): void {
    this.#end(wait);
    wait.resolve(HOOK_FAILED);
  }

  #end(wait: Wait): void {
    if (this.#waits.delete(wait) && this.#waits.size === 0) this.#cancelTimer?.();
  }
}

export type Verdict = "allowed" | "forbidden" | "failed";

/** An error's text, as some servers' hooks return to refuse, would be truthy. */
export function readVerdict(result: unknown): Verdict {
  if (result === true) return "allowed";
  if (!result) return "forbidden";
  throw new TypeError(`It must return true or false, not a value of type ${typeof result}`);
}

export const orFailed = (outcome: Verdict | typeof HOOK_FAILED): Verdict =>
  outcome === HOOK_FAILED ? "failed" : outcome;

/** The first target that is not allowed, and why. */
export interface Denial {
  readonly target: string;
  readonly verdict: Exclude<Verdict, "allowed">;
}

/** One route's `authorize`. */
export class Permissions {
  readonly #hooks: Hooks;
  readonly #authorize: Authorize<User> | undefined;

  constructor(hooks: Hooks, authorize: Authorize<User> | undefined) {
    this.#hooks = hooks;
    this.#authorize = authorize;
  }

  get allowsAll(): boolean {
    return !this.#authorize;
  }

  ask(caller: Caller, action: Access["action"], target: string): Eventually<Verdict> {
    const authorize = this.#authorize;
    if (!authorize) return "allowed";
    const describe = (): string =>
      `authorize, asked whether ${quote(caller.userId)} may ${action} ${quote(target)},`;
    const hook = (): unknown => authorize({ action, target, user: caller.user });
    return after(this.#hooks.run(describe, caller, hook, readVerdict), orFailed);
  }

  /** A refusal comes before a failure, since trying again would not cure it. */
  askAll(caller: Caller, action: Access["action"], targets: string[]): Eventually<Denial | undefined> {
    if (!this.#authorize) return undefined;
    return after(all(targets.map((target) => this.ask(caller, action, target))), (verdicts) => {
      const verdict = verdicts.includes("forbidden") ? "forbidden" : "failed";
      const target = targets[verdicts.indexOf(verdict)];
      return target === undefined ? undefined : { target, verdict };
    });
  }
}
