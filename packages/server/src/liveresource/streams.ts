import { END_REASONS } from "../core/slots.js";
import { HttpError, toHttpError, tryLater } from "../io/http-error.js";
import { type Address, parseUri } from "./address.js";
import { Feed } from "./feed.js";
import { Follower, type Notice } from "./follower.js";
import { readMultiplexQuery } from "./polls.js";
import { envelope, expired, noSuchObject, type Site, type Visit } from "./site.js";

/** How many of a stream's resources are loaded at once as it opens. */
const STARTS_AT_ONCE = 8;
/** No ETag or checkpoint looks like it. */
const UNKNOWN_POSITION = "0";

/** One event stream. Ending it loses nothing, since its client reads what it follows again as it comes back. */
class EventStream {
  readonly #site: Site;
  readonly #visit: Visit;
  readonly #feed: Feed;

  /** Throws an HttpError if there is no room for it. */
  constructor(site: Site, visit: Visit) {
    this.#site = site;
    this.#visit = visit;
    site.core.slots
      .take(visit.exchange, visit.caller)
      .onEnd((why) => this.#end(tryLater(503, END_REASONS[why])));
    this.#feed = new Feed(visit.exchange);
    visit.exchange.onClose(() => this.#feed.close());
  }

  follow(address: Address): Follower {
    return this.#feed.adopt(new Follower(this.#site, this.#visit, address));
  }

  /**
   * An EventSource that reconnects says only which `id` it had last, so it gets one before any event. `format` gives
   * the event for a notice, or nothing to end the stream.
   */
  open(id: string, followers: [Follower, format: (notice: Notice) => string | undefined][]): void {
    const { exchange, caller } = this.#visit;
    const { settings, silenceTimeoutMs, core } = this.#site;
    const opening = exchange.request.headers["last-event-id"] ? ":" : `id:${id}`;
    exchange.startStream({ heartbeatMs: settings.heartbeatMs, silenceTimeoutMs }, opening);
    for (const [follower, format] of followers) {
      this.#feed.start(follower, {
        send(notice) {
          const event = format(notice);
          if (event) exchange.sendEvent(event);
          else exchange.terminate();
        },
        fail: (thrown) => this.#end(toHttpError(thrown, core.reporter, caller)),
      });
    }
  }

  #end(error: HttpError): void {
    const { exchange } = this.#visit;
    this.#feed.close();
    if (exchange.isUnanswered) exchange.refuseStream(error);
    else exchange.end();
  }
}

function lastEventIdOf({ exchange, url }: Visit): string | undefined {
  const id = exchange.request.headers["last-event-id"] || url.searchParams.get("lastEventId") || undefined;
  // It is written back into the stream.
  if (id && /[\r\n\0]/.test(id)) throw new HttpError(400, "The last event's id must be one line");
  return id;
}

/** `value-stream` and `changes-stream`. Event ids are ETags and checkpoints. */
export async function serveStream(site: Site, visit: Visit, address: Address): Promise<void> {
  const lastEventId = lastEventIdOf(visit);
  const position = address.id ? lastEventId : (lastEventId ?? address.after);
  const stream = new EventStream(site, visit);
  const follower = stream.follow(address);
  await follower.start(position);
  // One who resumes is told of a deletion by an event; anyone else gets the 404.
  if (address.id && !position && follower.isAbsent) throw noSuchObject();
  if (!address.id && position !== undefined && !(await site.source.changes(address, position, visit.caller)))
    throw expired();
  // A reader that has fallen behind the history finds that out when it reconnects.
  const format = ({ json, position: id }: Notice): string | undefined =>
    !address.id && json === undefined ? undefined : `id: ${id}\ndata: ${json ?? ""}`;
  stream.open(follower.position, [[follower, format]]);
}

/**
 * `multiplex-stream`. An event without a body is a deleted object, or an expired checkpoint. Its one id says only that
 * a reader has been here before: that one gets each object again, and each collection's changes since its `after`.
 */
export async function serveMultiplexStream(site: Site, visit: Visit): Promise<void> {
  const uris = [...readMultiplexQuery(site, visit.url.searchParams).keys()];
  const addresses = uris.map((uri) => parseUri(uri, visit.publicMount));
  const stream = new EventStream(site, visit);
  const unknown = lastEventIdOf(visit) && UNKNOWN_POSITION;
  const followers: Follower[] = [];
  for (let first = 0; first < addresses.length && visit.exchange.isOpen; first += STARTS_AT_ONCE) {
    const starts = addresses.slice(first, first + STARTS_AT_ONCE).map(async (address) => {
      const follower = stream.follow(address);
      followers.push(follower);
      await follower.start((address.id ? undefined : address.after) ?? unknown);
    });
    await Promise.all(starts);
  }
  stream.open(
    UNKNOWN_POSITION,
    followers.map((follower, index) => [
      follower,
      ({ json }) => `data: ${envelope({ uri: uris[index] }, json)}`,
    ]),
  );
}
