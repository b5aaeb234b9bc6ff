import { randomHex } from "../base/bytes.js";
import { type Timer, unref } from "../base/timers.js";
import type { Entry, Log, LogReader } from "../store/log.js";
import type { Core } from "./core.js";
import type { ProtocolModule } from "./route.js";

/** While the store is away, how long we rest between two checks of all logins. */
const CHECK_EVERY_MS = 5000;

/** Carries `disconnect` to every node, and makes up for any that this node cannot have heard of. */
export class Logouts implements LogReader {
  readonly #core: Core;
  readonly #modules: readonly ProtocolModule[];
  readonly #nodeId = randomHex(16);
  readonly #log: Log;
  /** A node that has only just started has nobody whose logout it could have missed. */
  #isStarting = true;
  #timer: Timer | undefined;

  constructor(core: Core, modules: readonly ProtocolModule[]) {
    this.#core = core;
    this.#modules = modules;
    this.#log = core.storage.log("disconnections", this);
    void this.#checkStore();
  }

  async disconnect(userId: string): Promise<void> {
    this.#disconnectHere(userId);
    await this.#log.append([{ key: userId, value: this.#nodeId }]);
  }

  take({ key, value }: Entry): void {
    if (value !== this.#nodeId) this.#disconnectHere(key);
  }

  /** Whose logouts are missing is unknown. Everyone comes back as from an expired login, and is authorized afresh. */
  restart(): void {
    const { authenticator, slots, reporter } = this.#core;
    if (!this.#isStarting) {
      if (slots.count > 0) reporter.warn("A disconnect may have been missed, so all must authenticate again");
      authenticator.revokeAll();
    }
    this.#isStarting = false;
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #disconnectHere(userId: string): void {
    this.#core.authenticator.revoke(userId);
    for (const module of this.#modules) module.disconnect?.(userId);
  }

  /** A node that is cut off hears of no logout, and can only ask the app. */
  async #checkStore(): Promise<void> {
    const reading = this.#log.catchUp();
    if (!(reading instanceof Promise)) return;
    await reading.catch(() => {
      this.#isStarting = false;
      return this.#core.authenticator.checkAll();
    });
    if (this.#core.state !== "closed")
      this.#timer = unref(setTimeout(() => void this.#checkStore(), CHECK_EVERY_MS));
  }
}
