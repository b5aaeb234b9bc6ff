import type { Caller } from "../core/user.js";
import type { Message } from "./message.js";

const OUR_EXTENSIONS = ["ack", "replay", "timesync"];

/** Whose a session is, and whether what it was allowed still holds. */
export class Standing {
  /** The handshake's. */
  readonly ext: Message;
  #caller: Caller;
  #hasLapsed = false;
  /** When the login under which its subscriptions were last allowed runs out. Renewing that does not put it off. */
  #reviewAt: number;

  constructor(caller: Caller, ext: Message) {
    this.#caller = caller;
    this.#reviewAt = caller.expiresAt;
    this.ext = ext;
  }

  /** As of the latest request that was authenticated. */
  get caller(): Caller {
    return this.#caller;
  }

  /** Whether its connection was lost or its login ran out or is in doubt, so that its subscriptions must be allowed afresh. */
  get hasLapsed(): boolean {
    return this.#hasLapsed || this.#caller.account.isRevoked || this.#reviewAt <= Date.now();
  }

  /** Whether the credentials may have been in the handshake, so that only another handshake can bring new ones. */
  get restsOnExt(): boolean {
    return Object.keys(this.ext).some((name) => !OUR_EXTENSIONS.includes(name));
  }

  get wasCutOff(): boolean {
    return this.#hasLapsed;
  }

  lapse(): void {
    this.#hasLapsed = true;
  }

  renew(caller: Caller, wasReviewed: boolean): void {
    this.#caller = caller;
    this.#reviewAt = Math.min(wasReviewed ? Infinity : this.#reviewAt, caller.expiresAt);
    this.#hasLapsed &&= !wasReviewed;
  }
}
