import { Budget } from "../base/budget.js";
import type { Eventually } from "../base/eventually.js";
import { type Logger, Reporter } from "../base/reporter.js";
import type { Storage, Store } from "../store/store.js";
import { Authenticator } from "./authenticator.js";
import { Handlers } from "./handlers.js";
import { Hooks } from "./hooks.js";
import type { Limits } from "./limits.js";
import { ReceiveBudget } from "./receive-budget.js";
import { ConnectionSlots } from "./slots.js";
import type { Authenticate, User } from "./user.js";

export interface CoreSettings {
  readonly authenticate: Authenticate<User, unknown>;
  /** `url` is the request's own address. */
  readonly origins: (origin: string, url: URL) => unknown;
  /** Where clients reach the server's root. The prefix is empty, or a path with no final slash. */
  readonly publicBase?: { readonly origin: string | undefined; readonly prefix: string } | undefined;
  readonly store: Store;
  readonly logger: Logger;
  readonly limits: Limits;
}

/** What Node can do at once, and other runtimes only through their asynchronous APIs. */
export interface Runtime {
  /** In base64. */
  sha256(text: string): Eventually<string>;
  /** Throws or rejects with a RangeError past `maxBytes`, and with anything else for bad data. */
  decompress(body: Uint8Array, coding: "gzip" | "deflate" | "br", maxBytes: number): Eventually<Uint8Array>;
}

/** What all routes of one server share. */
export class Core {
  readonly settings: CoreSettings;
  readonly limits: Limits;
  readonly reporter: Reporter;
  readonly hooks: Hooks;
  readonly handlers: Handlers;
  readonly slots: ConnectionSlots;
  readonly authenticator: Authenticator;
  readonly budget: Budget;
  readonly receiveBudget: ReceiveBudget;
  readonly runtime: Runtime;
  readonly storage: Storage;
  state: "open" | "closing" | "closed" = "open";

  constructor(settings: CoreSettings, runtime: Runtime) {
    const { authenticate, store, logger, limits } = (this.settings = settings);
    this.runtime = runtime;
    this.limits = limits;
    this.reporter = new Reporter(logger);
    this.hooks = new Hooks(this.reporter, limits.hookTimeoutMs);
    this.handlers = new Handlers(this.reporter, limits.hookTimeoutMs);
    this.slots = new ConnectionSlots(limits, this.reporter);
    this.authenticator = new Authenticator(authenticate, this.hooks, this.slots, limits);
    this.budget = new Budget(limits.maxPendingBytes);
    this.receiveBudget = new ReceiveBudget(limits.maxPendingBytes);
    this.storage = store.open(this.reporter);
  }

  /** Sends off every client that is left. */
  close(): void {
    this.state = "closed";
    this.slots.close();
    this.hooks.abandon();
    this.handlers.close();
  }
}
