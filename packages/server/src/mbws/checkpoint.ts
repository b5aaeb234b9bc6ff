import { setTimeout as pause } from "node:timers/promises";
import type { MessageFrame } from "@tidewire/mbws-client/internal";
import type { Objection, Permissions } from "../access/permissions.js";
import type { Rate } from "../access/rate.js";
import { DISMISSALS } from "../access/seats.js";
import type { Caller } from "../access/user.js";
import type { Eventually } from "../base/eventually.js";
import { Line } from "../base/line.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import { quote } from "../base/reporter.js";
import { TOO_BUSY } from "../http/http-error.js";
import { FAILED, POLICY, TRY_LATER } from "../http/sockets.js";
import type { Host } from "../route/host.js";
import { isDeliverable } from "../store/broker.js";

const ENTRY_BYTES = 100;

/** MBWS cannot turn down one message and take the next, so a refusal closes the socket. */
export interface Denial {
  readonly code: number;
  readonly reason: string;
}

/** Lets one socket's messages through in order, as fast as its rate allows and as `authorize` answers. */
export class Checkpoint {
  readonly #host: Host;
  readonly #permissions: Permissions;
  readonly #caller: Caller;
  readonly #rate: Rate;
  readonly #line: Line;
  #wasSlowed = false;

  constructor(host: Host, permissions: Permissions, caller: Caller, setPaused: (isPaused: boolean) => void) {
    this.#host = host;
    this.#permissions = permissions;
    this.#caller = caller;
    this.#rate = host.gate.newRate();
    this.#line = new Line(host.budget, caller.account, setPaused);
  }

  get isEmpty(): boolean {
    return this.#line.isEmpty;
  }

  check(frame: MessageFrame, bytes: number, act: (denial: Denial | undefined) => void): void {
    const { addresses, properties } = frame;
    const waitMs = this.#rate.refill().reserve(Math.max(addresses.length, 1));
    if (waitMs === 0 && this.#permissions.allowsAll && this.#line.isEmpty) return act(undefined);
    const heldBytes = bytes * 3 + (addresses.length + properties.length) * ENTRY_BYTES;
    const { account } = this.#caller;
    if (!this.#host.budget.admits(heldBytes, account)) return act({ code: TRY_LATER, reason: TOO_BUSY });
    if (waitMs > 0 && !this.#wasSlowed) {
      this.#wasSlowed = true;
      this.#host.reporter.warn(
        `A connection of ${quote(this.#caller.userId)} is being slowed. ${this.#rate.refusal}`,
      );
    }
    const ask = (): Eventually<Objection | undefined> =>
      this.#permissions.askAll(this.#caller, "publish", [...new Set(addresses.filter(isDeliverable))]);
    this.#line.add(
      waitMs > 0 ? pause(waitMs, undefined, { ref: false }).then(ask) : ask(),
      heldBytes,
      (objection) => {
        if (account.isRevoked) act({ code: POLICY, reason: DISMISSALS.disconnected });
        else if (objection?.verdict === "failed") act({ code: FAILED, reason: INTERNAL_ERROR });
        else act(objection && { code: POLICY, reason: `Forbidden: ${objection.target}` });
      },
    );
  }

  /** Calls `act` once the messages so far are through. */
  afterwards(act: () => void): void {
    this.#line.add(undefined, 0, act);
  }
}
