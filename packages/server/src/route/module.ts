import type { IncomingMessage, ServerResponse } from "node:http";
import type { Duplex } from "node:stream";

/** One protocol's part of the server. Whatever its handlers throw becomes an error reply. */
export interface ProtocolModule {
  /** `url` is absolute, and its path starts with the route's own. Its origin has been checked. */
  handleRequest?(request: IncomingMessage, response: ServerResponse, url: URL): Promise<void>;
  handleUpgrade?(request: IncomingMessage, stream: Duplex, head: Buffer, url: URL): void | Promise<void>;
  /** Whether it still gets requests while the server drains, because its clients fetch their answers that way. */
  readonly pollsWhileDraining?: boolean;
  /** Called again and again during a drain. Sends off the clients that are done, and returns whether all are. */
  windDown?(appMaySend: boolean): boolean;
  /** Ends what a user has here beside open connections. */
  disconnect?(userId: string): void;
  stats(): Record<string, number>;
  /** Stops every timer. The server ends the connections. */
  close(): void;
}
