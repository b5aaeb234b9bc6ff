import { END_REASONS } from "../core/slots.js";
import { HttpError, tryLater } from "../io/http-error.js";
import { type Address, parseUri } from "./address.js";
import { envelope, expired, noSuchObject, readMultiplexQuery, type RequestContext } from "./context.js";
import { Feed, type Subscription, type Update } from "./subscription.js";

/** How many of a stream's resources are loaded at once as it opens. */
const STARTS_AT_ONCE = 8;
/** No ETag or checkpoint looks like it. */
const UNKNOWN_POSITION = "0";

/** Gives the event for an update of the subscription at `index`, or nothing to end the stream. */
type EventFormat = (update: Update, index: number) => string | undefined;

/** One event stream. Ending it loses nothing, since its client reads what it follows again as it comes back. */
class EventStream extends Feed<RequestContext> {
  /** Throws an HttpError if there is no room for it. */
  constructor(context: RequestContext) {
    const { route, exchange, caller } = context;
    super(context, exchange);
    route.core.slots.take(exchange, caller).onEnd = (why) => this.#end(tryLater(503, END_REASONS[why]));
    exchange.onClose(() => this.close());
  }

  /** An EventSource that reconnects says only which `id` it had last, so it gets one before any event. */
  open(id: string, subscriptions: Subscription[], format: EventFormat): void {
    const { route, exchange } = this.client;
    // Firefox keeps no id that comes without data. With a name, the event is none of `onmessage`'s business.
    const opening = exchange.request.headers["last-event-id"] ? ":" : `event:ping\nid:${id}\ndata:`;
    exchange.startStream(route.settings, opening);
    for (const [index, subscription] of subscriptions.entries()) {
      this.start(subscription, {
        send(update) {
          const event = format(update, index);
          if (event) exchange.sendEvent(event);
          else exchange.terminate();
        },
        fail: (error) => this.#end(error),
      });
    }
  }

  #end(error: HttpError): void {
    const { exchange } = this.client;
    this.close();
    if (exchange.isUnanswered) exchange.refuseStream(error);
    else exchange.end();
  }
}

function lastEventIdOf({ exchange, url }: RequestContext): string | undefined {
  const id = exchange.request.headers["last-event-id"] || url.searchParams.get("lastEventId") || undefined;
  // It is written back into the stream.
  if (id && /[\r\n\0]/.test(id)) throw new HttpError(400, "The last event's id must be one line");
  return id;
}

/** `value-stream` and `changes-stream`. Event ids are ETags and checkpoints. */
export async function serveStream(context: RequestContext, address: Address): Promise<void> {
  const { route, caller } = context;
  const lastEventId = lastEventIdOf(context);
  const position = address.id ? lastEventId : (lastEventId ?? address.after);
  const stream = new EventStream(context);
  const subscription = stream.subscribe(address);
  await subscription.start(position);
  // One who resumes is told of a deletion by an event; anyone else gets the 404.
  if (address.id && !position && subscription.isAbsent) throw noSuchObject();
  if (!address.id && position !== undefined && !(await route.source.changes(address, position, caller)))
    throw expired();
  // A reader that has fallen behind the history finds that out when it reconnects.
  const format = ({ json, position: id }: Update): string | undefined =>
    !address.id && json === undefined ? undefined : `id: ${id}\ndata: ${json ?? ""}`;
  stream.open(subscription.position, [subscription], format);
}

/**
 * `multiplex-stream`. An event without a body is a deleted object, or an expired checkpoint. Its one id says only that
 * a reader has been here before: that one gets each object again, and each collection's changes since its `after`.
 */
export async function serveMultiplexStream(context: RequestContext): Promise<void> {
  const uris = [...readMultiplexQuery(context).keys()];
  const addresses = uris.map((uri) => parseUri(uri, context.publicMount));
  const stream = new EventStream(context);
  const unknown = lastEventIdOf(context) && UNKNOWN_POSITION;
  const subscriptions: Subscription[] = [];
  for (let first = 0; first < addresses.length && context.exchange.isOpen; first += STARTS_AT_ONCE) {
    const starts = addresses.slice(first, first + STARTS_AT_ONCE).map(async (address) => {
      const subscription = stream.subscribe(address);
      subscriptions.push(subscription);
      await subscription.start((address.id ? undefined : address.after) ?? unknown);
    });
    await Promise.all(starts);
  }
  const format: EventFormat = ({ json }, index) => `data: ${envelope({ uri: uris[index] }, json)}`;
  stream.open(UNKNOWN_POSITION, subscriptions, format);
}
