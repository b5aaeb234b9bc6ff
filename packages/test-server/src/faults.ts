import type { Socket } from "node:net";
import { HttpError } from "@tidewire/server/internal";
import type { ProtocolName } from "./options.js";

/** Narrows a fault. With neither field it applies to all protocol traffic. */
export interface FaultScope {
  protocol?: ProtocolName;
  /** `http` is every request that is neither of the other two. */
  transport?: "http" | "eventsource" | "websocket";
}

/** Ways to make the server or its network misbehave. `stall`, `delay` and `refuse` last until `clear`. */
export interface Faults {
  /** Cuts open connections, with no goodbye. */
  drop(scope?: FaultScope): void;
  /** Goes silent while keeping connections open. With `existingOnly`, new ones work, as after a laptop's sleep. */
  stall(scope?: FaultScope & { existingOnly?: boolean }): void;
  /** Holds each of the server's writes for `ms`. */
  delay(ms: number, scope?: FaultScope): void;
  /** Answers new requests and upgrades with `status`: all of them, or the next `times`. */
  refuse(status: number, scope?: FaultScope & { times?: number; retryAfterSeconds?: number }): void;
  /** Forgets all clients and cuts their connections, as a restart would. */
  forget(scope?: Pick<FaultScope, "protocol">): void;
  /** Ends the faults that were set for this protocol, or all of them, and lets stalled connections go on. */
  clear(scope?: Pick<FaultScope, "protocol">): void;
}

export type Traffic = Required<FaultScope>;

type Rule = FaultScope &
  (
    | { kind: "stall"; sockets: WeakSet<Socket> | undefined }
    | { kind: "delay"; ms: number }
    | { kind: "refuse"; status: number; times: number; headers: Record<string, string> }
  );

const MAX_RULES = 100;
const MAX_DELAY_MS = 600_000;

const covers = (scope: FaultScope, traffic: Traffic): boolean =>
  (scope.protocol ?? traffic.protocol) === traffic.protocol &&
  (scope.transport ?? traffic.transport) === traffic.transport;

function checkInteger(name: string, value: unknown, min: number, max: number): void {
  if (!Number.isInteger(value) || (value as number) < min || (value as number) > max) {
    throw new RangeError(`${name} must be a whole number from ${min} to ${max}`);
  }
}

/** Applies faults to connections, below the protocols, so that no module has to know of them. */
export class FaultInjector {
  /** Sockets that carry a protocol request or WebSocket right now. */
  readonly #busy = new Map<Socket, Traffic>();
  readonly #intercepted = new WeakSet<Socket>();
  /** Reads and writes that wait for a stall to end. */
  readonly #held = new Map<Socket, (() => void)[]>();
  readonly #forget: (protocol?: ProtocolName) => void;
  #rules: Rule[] = [];

  constructor(forget: (protocol?: ProtocolName) => void) {
    this.#forget = forget;
  }

  readonly faults: Faults = {
    drop: (scope = {}) => {
      for (const [socket, traffic] of this.#busy) if (covers(scope, traffic)) socket.destroy();
    },
    stall: ({ existingOnly, ...scope } = {}) =>
      this.#add({
        ...scope,
        kind: "stall",
        sockets: existingOnly ? new WeakSet(this.#busy.keys()) : undefined,
      }),
    delay: (ms, scope) => {
      checkInteger("ms", ms, 0, MAX_DELAY_MS);
      this.#add({ ...scope, kind: "delay", ms });
    },
    refuse: (status, { times, retryAfterSeconds, ...scope } = {}) => {
      checkInteger("status", status, 200, 599);
      if (times !== undefined) checkInteger("times", times, 1, 1e9);
      if (retryAfterSeconds !== undefined) checkInteger("retryAfterSeconds", retryAfterSeconds, 0, 1e9);
      const headers: Record<string, string> =
        retryAfterSeconds === undefined ? {} : { "retry-after": `${retryAfterSeconds}` };
      this.#add({ ...scope, kind: "refuse", status, times: times ?? Infinity, headers });
    },
    forget: ({ protocol } = {}) => {
      this.#forget(protocol);
      this.faults.drop({ protocol });
    },
    clear: ({ protocol } = {}) => {
      this.#rules = this.#rules.filter((rule) => protocol && rule.protocol !== protocol);
      for (const [socket, actions] of [...this.#held]) {
        if (this.#isStalled(socket)) continue;
        this.#held.delete(socket);
        for (const action of actions) action();
      }
    },
  };

  /** Takes note of a new request or upgrade, and calls `serve` unless or until a stall holds it. */
  admit(socket: Socket, traffic: Traffic, serve: () => void): void {
    this.#busy.set(socket, traffic);
    if (this.#rules.length > 0) this.#intercept(socket);
    this.#unlessStalled(socket, serve);
  }

  /** The request is over, or the socket has closed. */
  release(socket: Socket, traffic: Traffic): void {
    if (this.#busy.get(socket) === traffic) this.#busy.delete(socket);
    if (socket.destroyed) this.#held.delete(socket);
  }

  /** The reply that a `refuse` asks for, if one applies. */
  findRefusal(traffic: Traffic): HttpError | undefined {
    for (const rule of this.#rules) {
      if (rule.kind !== "refuse" || !covers(rule, traffic)) continue;
      if (--rule.times === 0) this.#rules = this.#rules.filter((other) => other !== rule);
      return new HttpError(rule.status, "Refused by an injected fault", rule.headers);
    }
    return undefined;
  }

  #add(rule: Rule): void {
    if (this.#rules.length >= MAX_RULES)
      throw new RangeError(`At most ${MAX_RULES} faults can be set; clear them first`);
    // The newest rule wins.
    this.#rules.unshift(rule);
    for (const [socket, { transport }] of this.#busy) {
      this.#intercept(socket);
      if (transport === "websocket" && this.#isStalled(socket)) {
        socket.pause();
        this.#unlessStalled(socket, () => socket.resume());
      }
    }
  }

  #rulesFor(socket: Socket): Rule[] {
    const traffic = this.#busy.get(socket);
    return traffic ? this.#rules.filter((rule) => covers(rule, traffic)) : [];
  }

  #isStalled(socket: Socket): boolean {
    return this.#rulesFor(socket).some(
      (rule) => rule.kind === "stall" && (rule.sockets?.has(socket) ?? true),
    );
  }

  #unlessStalled(socket: Socket, action: () => void): void {
    if (this.#isStalled(socket)) this.#held.set(socket, [...(this.#held.get(socket) ?? []), action]);
    else action();
  }

  /** Puts stalls and delays in front of the socket's writes. Sockets pay for this only once a fault is set. */
  #intercept(socket: Socket): void {
    if (this.#intercepted.has(socket)) return;
    this.#intercepted.add(socket);
    const gate =
      <Args extends unknown[]>(write: (...args: Args) => void) =>
      (...args: Args): void =>
        this.#unlessStalled(socket, () => {
          const ms = this.#rulesFor(socket).find((rule) => rule.kind === "delay")?.ms;
          if (ms) setTimeout(() => write.apply(socket, args), ms).unref();
          else write.apply(socket, args);
        });
    socket._write = gate(socket._write);
    socket._writev &&= gate(socket._writev);
  }
}
