import { TidewireError } from "../base/errors.js";
import { BasicAttempt } from "./basic-attempt.js";
import type { BasicEndpoint } from "./basic-endpoint.js";
import { Deadline } from "./deadline.js";

/** An attempt whose deadline nothing extends, for a client that watches for silence itself. */
export class PlainAttempt<Source extends BasicEndpoint> extends BasicAttempt<Source> {
  setDeadline(ms = Infinity): void {
    this.cancelDeadline?.();
    if (this.endedBy) return;
    const expire = (): void => this.end(new TidewireError("timeout", this.noAnswer(ms)));
    this.cancelDeadline = new Deadline(() => ms, expire).stop;
  }
}
