import { Budget } from "../base/budget.js";
import type { Eventually } from "../base/eventually.js";
import { type Logger, Reporter } from "../base/reporter.js";
import { BodyReader, type Decompress } from "../io/body.js";
import { ReceiveBudget } from "../io/receive-budget.js";
import type { Storage, Store } from "../store/store.js";
import { Authenticator } from "./authenticator.js";
import { Handlers } from "./handlers.js";
import { Hooks } from "./hooks.js";
import type { Limits } from "./limits.js";
import { Origins, type OriginTest } from "./origins.js";
import type { PublicBase } from "./public-base.js";
import { ConnectionSlots } from "./slots.js";
import type { Authenticate, User } from "./user.js";

export interface CoreSettings {
  readonly authenticate: Authenticate<User, unknown>;
  readonly origins: OriginTest;
  readonly publicBase: PublicBase | undefined;
  readonly store: Store;
  readonly logger: Logger;
  readonly limits: Limits;
}

/** What Node can do at once, and other runtimes only through their asynchronous APIs. */
export interface Runtime {
  /** In base64. */
  sha256(text: string): Eventually<string>;
  readonly decompress: Decompress;
}

export type ServerState = "open" | "closing" | "closed";

/** What all routes of one server share. */
export class Core {
  readonly limits: Limits;
  readonly reporter: Reporter;
  readonly hooks: Hooks;
  readonly handlers: Handlers;
  readonly slots: ConnectionSlots;
  readonly authenticator: Authenticator;
  readonly origins: Origins;
  readonly budget: Budget;
  readonly receiveBudget: ReceiveBudget;
  readonly bodies: BodyReader;
  readonly publicBase: PublicBase | undefined;
  readonly runtime: Runtime;
  readonly storage: Storage;
  #state: ServerState = "open";

  constructor({ authenticate, origins, publicBase, store, logger, limits }: CoreSettings, runtime: Runtime) {
    this.runtime = runtime;
    this.publicBase = publicBase;
    this.limits = limits;
    this.reporter = new Reporter(logger);
    this.hooks = new Hooks(this.reporter, limits.hookTimeoutMs);
    this.handlers = new Handlers(this.reporter, limits.hookTimeoutMs);
    this.slots = new ConnectionSlots(limits, this.reporter);
    this.authenticator = new Authenticator(authenticate, this.hooks, this.slots, limits);
    this.origins = new Origins(origins, this.reporter);
    this.budget = new Budget(limits.maxPendingBytes);
    this.receiveBudget = new ReceiveBudget(limits.maxPendingBytes);
    this.bodies = new BodyReader(this.receiveBudget, limits.authTimeoutMs, runtime.decompress);
    this.storage = store.open(this.reporter);
  }

  get state(): ServerState {
    return this.#state;
  }

  startClosing(): void {
    this.#state = "closing";
  }

  /** Sends off every client that is left. */
  close(): void {
    this.#state = "closed";
    this.slots.close();
    this.hooks.abandon();
    this.handlers.close();
  }
}
