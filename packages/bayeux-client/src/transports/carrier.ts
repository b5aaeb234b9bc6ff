import type { Attempt, TidewireError } from "@tidewire/transport";

/** What a transport is given for one link. */
export interface Wire {
  attempt: Attempt;
  url: URL;
  /** Takes messages that arrive outside any response, with their size. */
  receive(batch: unknown, size: number): void;
  /** Takes a fault that the link outlives. */
  report?(error: TidewireError): void;
  /** The server is closing the socket because a frame of ours was too large. */
  onTooLarge?(): void;
}

/** One open transport. */
export interface Carrier {
  /**
   * Sends a JSON array, and resolves once it can take more: over HTTP with the response, else with
   * undefined. `holdMs` is given for a handshake or connect, which change nothing and may be held that long.
   * With `scope`, an HTTP request belongs to that, and has no deadline of its own.
   */
  send(json: string, holdMs?: number, scope?: Attempt): Promise<unknown>;
  /** The bytes that some JSON takes once encoded for this transport. */
  measure(json: string): number;
  /** Set where all travels in one line, and no response belongs to a request. */
  isSocket?: boolean;
  /** Set where a refusal for size looks like any other failure. */
  hidesStatus?: boolean;
  /** Set where a request can hold less than the `maxBatchBytes` option. */
  maxBatchBytes?: number;
  /** Set where the link can be left between two polls with no loss. Calls back once `websocket` is seen to work. */
  watchForSocket?(websocket: BayeuxTransport, onWorking: () => void): void;
  /** Opens the stream on which the session's events arrive. */
  listen?(attempt: Attempt, clientId: string, onLife: () => void): Promise<void>;
}

/** A way of carrying Bayeux messages, such as the imported `callbackPolling`. */
export interface BayeuxTransport {
  /** Its `connectionType`. */
  readonly name: string;
  /** @internal */
  open(wire: Wire): Carrier | Promise<Carrier>;
}
