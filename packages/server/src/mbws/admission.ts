import type { MessageFrame } from "@tidewire/mbws-client/internal";
import type { Eventually } from "../base/eventually.js";
import { OrderedQueue } from "../base/ordered-queue.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import { quote } from "../base/reporter.js";
import { pause } from "../base/timers.js";
import type { Core } from "../core/core.js";
import type { Denial, Permissions } from "../core/hooks.js";
import type { Rate } from "../core/limits.js";
import { END_REASONS } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import { TOO_BUSY } from "../io/http-error.js";
import { FAILED, POLICY, type Socket, TRY_LATER } from "../io/socket.js";
import { isDeliverable } from "../store/broker.js";

const ENTRY_BYTES = 100;

/** MBWS cannot turn down one message and take the next, so a refusal closes the socket. */
interface Refusal {
  readonly code: number;
  readonly reason: string;
}

/** Lets one socket's messages through in order, as fast as its rate allows and as `authorize` answers. */
export class Admission extends OrderedQueue {
  readonly #core: Core;
  readonly #permissions: Permissions;
  readonly #caller: Caller;
  readonly #rate: Rate;
  #wasSlowed = false;

  constructor(core: Core, permissions: Permissions, caller: Caller, socket: Socket) {
    super(core.budget, caller.account, socket);
    this.#core = core;
    this.#permissions = permissions;
    this.#caller = caller;
    this.#rate = core.authenticator.newRate();
  }

  check(frame: MessageFrame, bytes: number, act: (refusal: Refusal | undefined) => void): void {
    const { addresses, properties } = frame;
    const waitMs = this.#rate.refill().reserve(Math.max(addresses.length, 1));
    if (waitMs === 0 && this.#permissions.allowsAll && this.isEmpty) return act(undefined);
    const heldBytes = bytes * 3 + (addresses.length + properties.length) * ENTRY_BYTES;
    const { account, userId } = this.#caller;
    if (!this.#core.budget.admits(heldBytes, account)) return act({ code: TRY_LATER, reason: TOO_BUSY });
    if (waitMs > 0 && !this.#wasSlowed) {
      this.#wasSlowed = true;
      this.#core.reporter.warn(`A connection of ${quote(userId)} is being slowed. ${this.#rate.refusal}`);
    }
    const ask = (): Eventually<Denial | undefined> =>
      this.#permissions.askAll(this.#caller, "publish", [...new Set(addresses.filter(isDeliverable))]);
    this.add(waitMs > 0 ? pause(waitMs).then(ask) : ask(), heldBytes, (denial) => {
      if (account.isRevoked) act({ code: POLICY, reason: END_REASONS.disconnected });
      else if (denial?.verdict === "failed") act({ code: FAILED, reason: INTERNAL_ERROR });
      else act(denial && { code: POLICY, reason: `Forbidden: ${denial.target}` });
    });
  }
}
