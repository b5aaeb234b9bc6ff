import type { IncomingMessage, ServerResponse } from "node:http";
import { startEventStream } from "../http.js";
import { type Address, parseUri } from "./address.js";
import { Follower, Outlet } from "./follower.js";
import { readMultiplexQuery } from "./polls.js";
import { envelope, expired, read, type Site } from "./site.js";

function open(site: Site, response: ServerResponse): Outlet {
  startEventStream(response);
  const heartbeat = setInterval(
    () => response.writableNeedDrain || response.write(":\n\n"),
    site.settings.heartbeatMs,
  );
  response.on("close", () => clearInterval(heartbeat));
  return new Outlet(site, response);
}

/** As a Buffer, an event that the client never reads stays off the heap. */
function send(response: ServerResponse, event: string): void {
  response.write(Buffer.from(`${event}\n\n`));
}

/** `value-stream` and `changes-stream`. Event ids are ETags and checkpoints. */
export function serveStream(
  site: Site,
  request: IncomingMessage,
  response: ServerResponse,
  address: Address,
  url: URL,
): void {
  const header = request.headers["last-event-id"];
  const lastEventId =
    (typeof header === "string" && header) || url.searchParams.get("lastEventId") || undefined;
  const position = address.id ? lastEventId : (lastEventId ?? address.after);
  // One who resumes is told of a deletion by an event; anyone else gets the 404.
  if (address.id && !position) read(site, address);
  if (!address.id && position !== undefined && !site.store.changes(address, position)) throw expired();

  open(site, response).add(new Follower(site, address, position), (notice) => {
    // A reader that has fallen behind the history finds that out when it reconnects.
    if (!address.id && notice.json === undefined) response.destroy();
    else send(response, `id: ${notice.position}\ndata: ${notice.json ?? ""}`);
  });
}

/** `multiplex-stream`. An event without a body is a deleted object, or an expired checkpoint. */
export function serveMultiplexStream(site: Site, response: ServerResponse, url: URL): void {
  const followers = [...readMultiplexQuery(url.searchParams).keys()].map((uri) => {
    const address = parseUri(uri, site.mount);
    return { uri, follower: new Follower(site, address, address.id ? undefined : address.after) };
  });
  const outlet = open(site, response);
  for (const { uri, follower } of followers)
    outlet.add(follower, ({ json }) => send(response, `data: ${envelope({ uri }, json)}`));
}
