import { isRecord } from "@tidewire/transport/internal";
import { after, type Eventually } from "../base/eventually.js";
import { OrderedQueue } from "../base/ordered-queue.js";
import type { Quota, Rate } from "../core/limits.js";
import { HttpError, toHttpError } from "../io/http-error.js";
import { parseJsonInput } from "../io/input.js";
import type { Socket, SocketHandler } from "../io/socket.js";
import { parseUri } from "./address.js";
import { Feed } from "./feed.js";
import { Follower } from "./follower.js";
import { checkSubscriptions, type Client, envelope, type Site } from "./site.js";

const MAX_URI_LENGTH = 1024;

/** Answers a request, in its turn. */
type Answer = () => void;

/** One socket's subscriptions. Requests are answered in their order, while their resources load side by side. */
export class SocketSession implements SocketHandler {
  readonly #site: Site;
  readonly #client: Client;
  readonly #socket: Socket;
  /** Of all sockets' subscriptions. */
  readonly #quota: Quota;
  readonly #feed: Feed;
  readonly #rate: Rate;
  readonly #queue: OrderedQueue;
  /** Each with what came of starting it: undefined, or why that failed. */
  readonly #subscriptions = new Map<
    string,
    { follower: Follower; started: Eventually<HttpError | undefined> }
  >();

  constructor(site: Site, client: Client, socket: Socket, quota: Quota) {
    this.#site = site;
    this.#client = client;
    this.#socket = socket;
    this.#quota = quota;
    this.#feed = new Feed(socket);
    this.#rate = site.core.authenticator.newRate();
    this.#queue = new OrderedQueue(site.core.budget, client.caller.account, socket);
    socket.listen(this);
  }

  message(data: string | Uint8Array, bytes: number): void {
    const text = typeof data === "string" ? data : new TextDecoder().decode(data);
    this.#queue.add(this.#take(text), bytes * 2, (answer) => answer());
  }

  closed(): void {
    for (const key of this.#subscriptions.keys()) this.#drop(key);
  }

  #take(text: string): Eventually<Answer> {
    let id: unknown;
    try {
      const request = parseJsonInput(text);
      if (!isRecord(request)) throw new HttpError(400, "A request is a JSON object");
      id = request.id;
      if (!this.#rate.refill().take()) throw new HttpError(429, this.#rate.refusal);
      return this.#perform(request);
    } catch (thrown) {
      const error = this.#errorFor(thrown);
      return () => this.#refuse(id, error);
    }
  }

  #perform({ id, type, mode, uri }: Record<string, unknown>): Eventually<Answer> {
    if (type === "ping") return () => this.#reply({ id, type: "pong" });
    if (type !== "subscribe" && type !== "unsubscribe")
      throw new HttpError(400, "type must be subscribe or unsubscribe");
    if (typeof uri !== "string" || uri.length > MAX_URI_LENGTH)
      throw new HttpError(400, `uri must be a string of at most ${MAX_URI_LENGTH} characters`);
    if (mode !== "value" && mode !== "changes") throw new HttpError(400, "mode must be value or changes");
    if (type === "subscribe") return this.#subscribe(id, mode, uri);
    this.#drop(`${mode} ${uri}`);
    return () => this.#reply({ id, type: "unsubscribed" });
  }

  #subscribe(id: unknown, mode: string, uri: string): Eventually<Answer> {
    const site = this.#site;
    const key = `${mode} ${uri}`;
    const address = parseUri(uri, this.#client.publicMount);
    if (mode !== (address.id ? "value" : "changes"))
      throw new HttpError(400, "An object has the mode value, and a collection the mode changes");
    if (!this.#subscriptions.has(key)) {
      checkSubscriptions(site, this.#subscriptions.size + 1);
      if (!this.#quota.hasRoomFor(this.#client.caller.userId))
        throw new HttpError(429, `The server already has ${this.#quota.used} subscriptions`);
      const follower = this.#feed.adopt(new Follower(site, this.#client, address));
      const starting = follower.start();
      const started =
        starting instanceof Promise
          ? starting.then(
              () => undefined,
              (thrown: unknown) => this.#errorFor(thrown),
            )
          : undefined;
      this.#subscriptions.set(key, { follower, started });
      this.#quota.add(this.#client.caller.userId, 1);
    }
    const subscription = this.#subscriptions.get(key);
    const { follower, started } = subscription as NonNullable<typeof subscription>;
    const fail = (error: HttpError): void => {
      if (this.#subscriptions.get(key) === subscription) this.#drop(key);
      this.#refuse(id, error);
    };
    return after(started, (error) => () => {
      if (error) return fail(error);
      this.#reply({ id, type: "subscribed" });
      this.#feed.start(follower, {
        send: ({ headers, json }) => this.#socket.send(envelope({ type: "event", uri, headers }, json)),
        fail: (thrown) => fail(this.#errorFor(thrown)),
      });
    });
  }

  #drop(key: string): void {
    const subscription = this.#subscriptions.get(key);
    if (!subscription) return;
    this.#feed.remove(subscription.follower);
    this.#subscriptions.delete(key);
    this.#quota.add(this.#client.caller.userId, -1);
  }

  #errorFor(thrown: unknown): HttpError {
    return toHttpError(thrown, this.#site.core.reporter, this.#client.caller);
  }

  #refuse(id: unknown, { status, message }: HttpError): void {
    this.#reply({ id, type: "error", code: status, message });
  }

  #reply(fields: object): void {
    this.#socket.send(JSON.stringify(fields));
  }
}
