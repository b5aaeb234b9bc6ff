import { isRecord } from "@tidewire/transport/internal";
import { after, type Eventually } from "../base/eventually.js";
import { OrderedQueue } from "../base/ordered-queue.js";
import type { Quota, Rate } from "../core/limits.js";
import { HttpError } from "../io/http-error.js";
import { parseJsonInput } from "../io/input.js";
import type { Socket, SocketHandler } from "../io/socket.js";
import { type Address, parseUri } from "./address.js";
import { checkSubscriptions, type ClientContext, envelope, errorFor } from "./context.js";
import { Feed, type Subscription } from "./subscription.js";

const MAX_URI_LENGTH = 1024;

interface Subscribed {
  readonly subscription: Subscription;
  /** What came of starting it: undefined, or why that failed. */
  readonly started: Eventually<HttpError | undefined>;
}

/** Answers a request, in its turn. */
type Answer = () => void;

/** One socket's subscriptions. Requests are answered in their order, while their resources load side by side. */
export class SocketSession extends Feed implements SocketHandler {
  /** Of all sockets' subscriptions. */
  readonly #quota: Quota;
  readonly #rate: Rate;
  readonly #queue: OrderedQueue;
  readonly #subscriptions = new Map<string, Subscribed>();

  constructor(client: ClientContext, socket: Socket, quota: Quota) {
    super(client, socket);
    const { core } = client.route;
    this.#quota = quota;
    this.#rate = core.authenticator.newRate();
    this.#queue = new OrderedQueue(core.budget, client.caller.account, socket);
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
      const error = errorFor(this.client, thrown);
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
    const key = `${mode} ${uri}`;
    const address = parseUri(uri, this.client.publicMount);
    if (mode !== (address.id ? "value" : "changes"))
      throw new HttpError(400, "An object has the mode value, and a collection the mode changes");
    const entry = this.#subscriptions.get(key) ?? this.#add(key, address);
    const fail = (error: HttpError): void => {
      if (this.#subscriptions.get(key) === entry) this.#drop(key);
      this.#refuse(id, error);
    };
    return after(entry.started, (error) => () => {
      if (error) return fail(error);
      this.#reply({ id, type: "subscribed" });
      this.start(entry.subscription, {
        send: ({ headers, json }) => this.connection.send(envelope({ type: "event", uri, headers }, json)),
        fail,
      });
    });
  }

  #add(key: string, address: Address): Subscribed {
    const { route, caller } = this.client;
    checkSubscriptions(route, this.#subscriptions.size + 1);
    if (!this.#quota.hasRoomFor(caller.userId))
      throw new HttpError(429, `The server already has ${this.#quota.used} subscriptions`);
    const subscription = this.subscribe(address);
    const starting = after(subscription.start(), () => undefined);
    const entry = { subscription, started: starting?.catch((thrown) => errorFor(this.client, thrown)) };
    this.#subscriptions.set(key, entry);
    this.#quota.add(caller.userId, 1);
    return entry;
  }

  #drop(key: string): void {
    const entry = this.#subscriptions.get(key);
    if (!entry) return;
    this.remove(entry.subscription);
    this.#subscriptions.delete(key);
    this.#quota.add(this.client.caller.userId, -1);
  }

  #refuse(id: unknown, { status, message }: HttpError): void {
    this.#reply({ id, type: "error", code: status, message });
  }

  #reply(fields: object): void {
    this.connection.send(JSON.stringify(fields));
  }
}
