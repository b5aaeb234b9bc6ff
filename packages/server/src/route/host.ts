import { Gate } from "../access/gate.js";
import { Handlers } from "../access/handlers.js";
import { Hooks } from "../access/hooks.js";
import type { Limits } from "../access/limits.js";
import { Origins, type OriginTest } from "../access/origins.js";
import { Seats } from "../access/seats.js";
import type { Authenticate, User } from "../access/user.js";
import { Budget } from "../base/budget.js";
import { type Logger, Reporter } from "../base/reporter.js";
import type { Porch } from "../http/body.js";
import { Lobby } from "../http/lobby.js";
import type { Storage, Store } from "../store/store.js";

export interface HostSettings {
  readonly authenticate: Authenticate<User>;
  readonly origins: OriginTest;
  readonly store: Store;
  readonly logger: Logger;
  readonly limits: Limits;
}

export type HostState = "open" | "closing" | "closed";

/** What all routes of one server share. */
export class Host {
  readonly limits: Limits;
  readonly reporter: Reporter;
  readonly hooks: Hooks;
  readonly handlers: Handlers;
  readonly seats: Seats;
  readonly gate: Gate;
  readonly origins: Origins;
  readonly budget: Budget;
  readonly porch: Porch;
  readonly storage: Storage;
  #state: HostState = "open";

  constructor({ authenticate, origins, store, logger, limits }: HostSettings) {
    this.limits = limits;
    this.reporter = new Reporter(logger);
    this.hooks = new Hooks(this.reporter, limits.hookTimeoutMs);
    this.handlers = new Handlers(this.reporter, limits.hookTimeoutMs);
    this.seats = new Seats(limits, this.reporter);
    this.gate = new Gate(authenticate, this.hooks, this.seats, limits);
    this.origins = new Origins(origins, this.reporter);
    this.budget = new Budget(limits.maxPendingBytes);
    this.porch = { lobby: new Lobby(limits.maxPendingBytes), silenceMs: limits.authTimeoutMs };
    this.storage = store.open(this.reporter);
  }

  get state(): HostState {
    return this.#state;
  }

  startClosing(): void {
    this.#state = "closing";
  }

  /** Sends off every client that is left. */
  close(): void {
    this.#state = "closed";
    this.seats.close();
    this.hooks.abandon();
    this.handlers.close();
  }
}
