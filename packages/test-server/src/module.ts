import type { IncomingMessage, ServerResponse } from "node:http";
import type { Duplex } from "node:stream";

/** One protocol's part of the server. Whatever its methods throw becomes an error reply. */
export interface ProtocolModule {
  /** `url` is absolute, and its path starts with the protocol's own. CORS is already dealt with. */
  handleRequest?(request: IncomingMessage, response: ServerResponse, url: URL): void | Promise<void>;
  handleUpgrade?(request: IncomingMessage, socket: Duplex, head: Buffer, url: URL): void;
  /** Loses all that it knows of its clients, as a restart would. Their connections are cut right after. */
  forget(): void;
  /** Stops every timer. The server cuts the connections. */
  close(): void;
}

/** What the server tells each module. */
export interface ModuleContext {
  /** Where the module is mounted, such as `/bayeux`. */
  path: string;
  /** The largest body or frame to accept. */
  maxMessageBytes: number;
}
