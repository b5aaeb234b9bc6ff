import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { conformingMessageBytes } from "@tidewire/bluerpc-client/internal";
import { WebSocketServer } from "ws";
import { Permissions } from "../access/permissions.js";
import type { Host } from "../route/host.js";
import type { ProtocolModule } from "../route/module.js";
import type { Service } from "./calls.js";
import type { BlueRpcManners, BlueRpcSettings } from "./options.js";
import { Session } from "./session.js";

export class BlueRpcModule implements ProtocolModule {
  readonly #service: Service;
  readonly #server: WebSocketServer;
  readonly #sessions = new Set<Session>();

  constructor(host: Host, options: BlueRpcSettings & BlueRpcManners) {
    const maxMessageBytes = conformingMessageBytes(host.limits.maxMessageBytes);
    const settings = { ...options, maxMessageBytes };
    this.#service = {
      host,
      settings,
      permissions: new Permissions(host.hooks, options.authorize),
      running: 0,
    };
    this.#server = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      autoPong: false,
      perMessageDeflate: settings.compression,
      // `ws` keeps the limit in 32 bits, and takes 0 for none.
      maxPayload: maxMessageBytes < 2 ** 31 ? maxMessageBytes : 0,
    });
  }

  async handleUpgrade(request: IncomingMessage, stream: Duplex, head: Buffer, url: URL): Promise<void> {
    const { caller, seat } = await this.#service.host.gate.admit(request, stream);
    if (seat.isOver) return;
    this.#server.handleUpgrade(request, stream, head, (socket) => {
      const session = new Session(this.#service, socket, stream, caller, url);
      this.#sessions.add(session);
      seat.onDismissal((why) => session.dismiss(why));
      socket.on("close", () => this.#sessions.delete(session));
    });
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
    for (const session of this.#sessions) session.end();
  }
}
