import { conformingMessageBytes, DRAINING, packMessage } from "@tidewire/bluerpc-client/internal";
import { group } from "../base/options.js";
import type { Core } from "../core/core.js";
import { Permissions } from "../core/hooks.js";
import { Mounting, type ProtocolModule, type Route } from "../core/route.js";
import type { User } from "../core/user.js";
import type { Exchange } from "../io/exchange.js";
import type { Service } from "./calls.js";
import { BLUERPC_RULES, type BlueRpcRouteOptions, type BlueRpcSettings } from "./options.js";
import { Session } from "./session.js";

export class BlueRpcModule implements ProtocolModule {
  readonly #service: Service;
  readonly #sessions = new Set<Session>();

  constructor(core: Core, options: BlueRpcSettings) {
    const maxMessageBytes = conformingMessageBytes(core.limits.maxMessageBytes);
    const heartbeatMs = options.heartbeatIntervalMs;
    // The protocol's own countdown closes a silent connection first, and this cuts one that does not answer that.
    const silenceTimeoutMs = heartbeatMs * (options.heartbeatTries + 2);
    // The specification has clients ignore a message of an unknown type.
    const pingMessage = new Uint8Array(packMessage([DRAINING + 1]));
    this.#service = {
      core,
      settings: { ...options, maxMessageBytes, heartbeatMs, silenceTimeoutMs, pingMessage },
      sessions: this.#sessions,
      permissions: new Permissions(core.hooks, options.authorize),
      running: 0,
    };
  }

  async handleUpgrade(exchange: Exchange, url: URL): Promise<void> {
    const { caller, slot } = await this.#service.core.authenticator.admit(exchange);
    const socket = exchange.upgrade(this.#service.settings);
    if (!socket) return;
    const session = new Session(this.#service, socket, caller, url);
    slot.onEnd = session.end.bind(session);
  }

  /** A method whose client has gone is waited for too, since the app closes its database next. */
  windDown(): boolean {
    for (const session of this.#sessions) session.windDown();
    return this.#service.running === 0;
  }

  stats(): Record<string, number> {
    return { connections: this.#sessions.size, calls: this.#service.running };
  }

  close(): void {
    for (const session of this.#sessions) session.closed();
  }
}

/** Serves BlueRPC 1.0: calls, notifications, cancellation and streams. */
export function bluerpc<U extends User = User>(options: BlueRpcRouteOptions<U>): Route<U> {
  const settings = group(BLUERPC_RULES)(options, "bluerpc");
  return { protocol: "bluerpc", mounting: new Mounting((core) => new BlueRpcModule(core, settings)) };
}
