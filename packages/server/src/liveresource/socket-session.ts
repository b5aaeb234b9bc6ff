import type { Duplex } from "node:stream";
import { isRecord } from "@tidewire/transport/internal";
import type { WebSocket } from "ws";
import type { Quota } from "../access/quota.js";
import type { Rate } from "../access/rate.js";
import { type Dismissal, DISMISSALS } from "../access/seats.js";
import type { Caller } from "../access/user.js";
import { after, type Eventually } from "../base/eventually.js";
import { Line } from "../base/line.js";
import { HttpError } from "../http/http-error.js";
import { toHttpError } from "../http/replies.js";
import { parseJsonInput } from "../http/requests.js";
import { closeSocket, POLICY, RESTARTING, Valve } from "../http/sockets.js";
import { parseUri } from "./address.js";
import { Follower } from "./follower.js";
import { Outlet } from "./outlet.js";
import { checkSubscriptions, envelope, type Site } from "./site.js";

const MAX_URI_LENGTH = 1024;
/** A socket that leaves this many pings in a row unanswered, and reads nothing, is dead. */
const MAX_SILENT_BEATS = 4;

/** Answers a request, in its turn. */
type Answer = () => void;

/** One socket's subscriptions. Requests are answered in their order, while their resources load side by side. */
export class SocketSession {
  readonly #site: Site;
  readonly #caller: Caller;
  readonly #socket: WebSocket;
  readonly #stream: Duplex;
  /** Of all sockets' subscriptions. */
  readonly #quota: Quota;
  readonly #outlet: Outlet;
  readonly #rate: Rate;
  readonly #line: Line;
  /** Each with what came of starting it: undefined, or why that failed. */
  readonly #subscriptions = new Map<
    string,
    { follower: Follower; started: Eventually<HttpError | undefined> }
  >();
  #isOver = false;

  constructor(site: Site, caller: Caller, socket: WebSocket, stream: Duplex, quota: Quota) {
    const valve = new Valve(socket);
    this.#site = site;
    this.#caller = caller;
    this.#socket = socket;
    this.#stream = stream;
    this.#quota = quota;
    this.#outlet = new Outlet(stream);
    this.#rate = site.host.gate.newRate();
    this.#line = new Line(site.host.budget, caller.account, (isFull) => valve.set("hooks", isFull));
    // A client that does not read its replies is not read either.
    const pauseIfBacklogged = (): void => void (stream.writableNeedDrain && valve.set("unread", true));
    stream.on("drain", () => valve.set("unread", false));
    stream.on("close", () => this.#end());
    socket.on("ping", pauseIfBacklogged);
    // `ws` has already sent the close code that says what was wrong.
    socket.on("error", () => undefined);
    socket.on("message", (data: Buffer) => {
      // Frames already read still arrive after the connection has gone.
      if (stream.destroyed || this.#isOver) return;
      this.#line.add(this.#take(data.toString()), data.length * 2, (answer) => answer());
      pauseIfBacklogged();
    });
    if (site.pingsSockets) this.#keepPinging();
  }

  dismiss(why: Dismissal): void {
    this.#end();
    closeSocket(this.#socket, why === "closing" ? RESTARTING : POLICY, DISMISSALS[why]);
  }

  #keepPinging(): void {
    let silentBeats = 0;
    const beat = (): void =>
      ++silentBeats > MAX_SILENT_BEATS ? this.#socket.terminate() : this.#socket.ping();
    const timer = setInterval(beat, this.#site.settings.heartbeatMs);
    for (const sign of ["data", "drain"]) this.#stream.on(sign, () => (silentBeats = 0));
    this.#stream.on("close", () => clearInterval(timer));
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
    const address = parseUri(uri, site.mount);
    if (mode !== (address.id ? "value" : "changes"))
      throw new HttpError(400, "An object has the mode value, and a collection the mode changes");
    if (!this.#subscriptions.has(key)) {
      checkSubscriptions(site, this.#subscriptions.size + 1);
      if (!this.#quota.hasRoomFor(this.#caller.userId))
        throw new HttpError(429, `The server already has ${this.#quota.used} subscriptions`);
      const follower = this.#outlet.adopt(new Follower(site, this.#caller, address));
      const starting = follower.start();
      const started =
        starting instanceof Promise
          ? starting.then(
              () => undefined,
              (thrown: unknown) => this.#errorFor(thrown),
            )
          : undefined;
      this.#subscriptions.set(key, { follower, started });
      this.#quota.add(this.#caller.userId, 1);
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
      this.#outlet.feed(follower, {
        send: ({ headers, json }) =>
          this.#socket.send(Buffer.from(envelope({ type: "event", uri, headers }, json)), { binary: false }),
        fail: (thrown) => fail(this.#errorFor(thrown)),
      });
    });
  }

  #drop(key: string): void {
    const subscription = this.#subscriptions.get(key);
    if (!subscription) return;
    this.#outlet.remove(subscription.follower);
    this.#subscriptions.delete(key);
    this.#quota.add(this.#caller.userId, -1);
  }

  #end(): void {
    this.#isOver = true;
    for (const key of this.#subscriptions.keys()) this.#drop(key);
  }

  #errorFor(thrown: unknown): HttpError {
    return toHttpError(thrown, this.#site.host.reporter, this.#caller);
  }

  #refuse(id: unknown, { status, message }: HttpError): void {
    this.#reply({ id, type: "error", code: status, message });
  }

  #reply(fields: object): void {
    this.#socket.send(JSON.stringify(fields));
  }
}
