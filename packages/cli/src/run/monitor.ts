import type { ConnectionState, TidewireError } from "@tidewire/transport";
import { type Stop, Stopped } from "../base/stop.js";
import type { Log } from "../output/log.js";

/** What every client has. */
interface Watched {
  on(name: "state", listener: (state: ConnectionState, cause?: TidewireError) => void): unknown;
  on(name: "error", listener: (error: TidewireError) => void): unknown;
}

/** Shows a client's states and errors, and stops the run for those that it cannot outlast. */
export class Monitor {
  readonly #stop: Stop;
  readonly #log: Log;
  readonly #showsFirstOpen: boolean;
  #hasOpened = false;

  constructor(stop: Stop, log: Log, showsFirstOpen: boolean) {
    this.#stop = stop;
    this.#log = log;
    this.#showsFirstOpen = showsFirstOpen;
  }

  get hasOpened(): boolean {
    return this.#hasOpened;
  }

  /** `way` names the transport in use. */
  watch(client: Watched, way: () => string | undefined = () => undefined): void {
    client.on("state", (state, cause) => {
      if (state === "open") {
        if (this.#hasOpened || this.#showsFirstOpen) this.#log.say("open", way(), "green");
        this.#hasOpened = true;
      } else if (cause && !this.#hasOpened) {
        // A server that was never there is more likely a mistake in the address than an outage.
        this.#stop.end(new Error(`Cannot connect: ${cause.message}`, { cause }));
      } else if (cause && state === "closed") this.#stop.end(cause);
      else if (state === "reconnecting" && !this.#stop.reason) this.#log.say(state, cause?.message, "yellow");
    });
    client.on("error", (error) => {
      // A subscription that the server will not renew would leave us listening to nothing.
      if (error.code === "refused" || error.code === "unauthorized") this.#stop.end(error);
      if (!this.#stop.reason) this.#log.say("error", error.message, "red");
    });
  }

  /** Bayeux gives each of its three transports 10 s of silence. This leaves time for one to hang, and no more. */
  limitStart(seconds = 15): void {
    setTimeout(() => {
      if (!this.#hasOpened) this.#stop.end(new Error(`Cannot connect: no answer within ${seconds} s`));
    }, seconds * 1000).unref();
  }

  /** A reader that has gone gets a quiet end. */
  gap(reason: string, detail: string): void {
    const ending = this.#stop.reason;
    if (!(ending instanceof Stopped && ending.kind === "pipe")) this.#log.gap(reason, detail);
  }
}
