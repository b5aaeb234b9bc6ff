import { isUtf8 } from "node:buffer";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import type { Rate } from "../access/rate.js";
import { DISMISSALS, type Seat } from "../access/seats.js";
import type { Caller } from "../access/user.js";
import { Line } from "../base/line.js";
import { quote } from "../base/reporter.js";
import { HttpError, TOO_BUSY } from "../http/http-error.js";
import { toHttpError } from "../http/replies.js";
import { closeSocket, FAILED, POLICY, RESTARTING, TRY_LATER, Valve } from "../http/sockets.js";
import { textFrame } from "../http/text-frame.js";
import type { Host } from "../route/host.js";
import { Barrier } from "./barrier.js";
import { Dispatch } from "./dispatch.js";
import type { Peer } from "./peer.js";
import type { Router } from "./router.js";
import { MAX_UNREAD_BYTES, type Outlet, type Session } from "./session.js";

/** One WebSocket. It belongs to nobody until a message on it has been authenticated, and then to that user. */
export class SocketPeer implements Peer, Outlet {
  readonly request: IncomingMessage;
  readonly barrier: Barrier = new Barrier((messages) => this.send(messages));
  readonly #router: Router;
  readonly #host: Host;
  readonly #socket: WebSocket;
  readonly #stream: Duplex;
  readonly #seat: Seat;
  readonly #valve: Valve;
  /** Frames that wait for its earlier ones to make room. The socket is not read meanwhile. */
  #waiting: [data: Buffer, isBinary: boolean][] | undefined;
  /** Settles once the latest batch that had to wait for something has been answered. */
  #answered: Promise<void> | undefined;
  #rate: Rate | undefined;
  #line: Line | undefined;
  #admitted: { session: Session; caller: Caller } | undefined;
  #onClose: (() => void) | undefined;
  /** Stops counting what it sends as a stranger's. */
  #trust: (() => void) | undefined;
  #isClosed = false;

  constructor(router: Router, request: IncomingMessage, socket: WebSocket, stream: Duplex, seat: Seat) {
    this.#router = router;
    this.#host = router.host;
    this.#valve = new Valve(socket);
    this.request = request;
    this.#socket = socket;
    this.#stream = stream;
    this.#seat = seat;
    this.#trust = this.#meter(stream);
    seat.onDismissal((why) => this.#close(why === "closing" ? RESTARTING : POLICY, DISMISSALS[why]));
    socket.on("message", (data: Buffer, isBinary) => this.#receive(data, isBinary));
    // `ws` has already closed the socket with the right code.
    socket.on("error", () => undefined);
    socket.on("close", () => this.#closed());
    // `ws` would answer without bound a client that never reads.
    socket.on("ping", () => this.#isFlooded());
  }

  get outlet(): Outlet {
    return this;
  }

  get caller(): Caller | undefined {
    return this.#seat.caller;
  }

  get rate(): Rate {
    return (this.#rate ??= this.#host.gate.newRate());
  }

  get line(): Line {
    return (this.#line ??= new Line(this.#host.budget, undefined, (isFull) =>
      this.#valve.set("hooks", isFull),
    ));
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  callerFor(session: Session): Caller | undefined {
    return this.#admitted?.session === session ? this.#admitted.caller : undefined;
  }

  admit(caller: Caller, session?: Session): void {
    if ((this.caller?.userId ?? caller.userId) !== caller.userId) {
      this.#close(POLICY, "A socket serves one user");
      throw new HttpError(403, "A socket serves one user");
    }
    this.#seat.assign(caller);
    this.#trust?.();
    if (session) this.#admitted = { session, caller };
  }

  hold(): void {
    // It has had a seat since its upgrade.
  }

  /** Past `ws`, which would frame and copy an event again for each subscriber. With no compression it holds nothing back. */
  write(json: string, onFlushed?: () => void): void {
    if (this.#socket.readyState === this.#socket.OPEN && !this.#isFlooded())
      this.#stream.write(textFrame(json), onFlushed);
  }

  send(messages: string[]): void {
    this.write(`[${messages.join()}]`);
  }

  refuse({ status }: HttpError): void {
    this.#close(status < 500 ? POLICY : FAILED, "The batch could not be handled");
  }

  cut(): void {
    this.#close(FAILED, "The store did not answer");
  }

  onClose(listener: () => void): void {
    this.#onClose = listener;
  }

  #receive(data: Buffer, isBinary: boolean): void {
    if (this.#isClosed) return;
    if (this.#waiting) return void this.#waiting.push([data, isBinary]);
    try {
      // `ws` has checked a text frame.
      if (isBinary && !isUtf8(data)) throw new HttpError(400, "The frame is not UTF-8");
      const dispatch = new Dispatch(this.#router, this, data.toString());
      if (this.#answered && !dispatch.fits()) void this.#waitForRoom([data, isBinary]);
      else this.#answered = dispatch.run() ?? this.#answered;
    } catch (thrown) {
      this.refuse(toHttpError(thrown, this.#host.reporter, { request: this.request }));
    }
  }

  /** Its own batches will make room within a hook's time, where a refusal would cost it a second and one of its tries. */
  async #waitForRoom(frame: [Buffer, boolean]): Promise<void> {
    const waiting = (this.#waiting = [frame]);
    this.#valve.set("room", true);
    await this.#answered;
    this.#answered = this.#waiting = undefined;
    this.#valve.set("room", false);
    for (const [data, isBinary] of waiting) this.#receive(data, isBinary);
  }

  #isFlooded(): boolean {
    if (this.#socket.bufferedAmount <= MAX_UNREAD_BYTES) return false;
    if (this.#socket.readyState === this.#socket.OPEN)
      this.#host.reporter.warn(`Cut a socket of ${quote(this.caller?.userId ?? "")}, which reads no replies`);
    this.#socket.terminate();
    return true;
  }

  /** Anyone can open a socket and start a large frame, which `ws` holds until it is whole. */
  #meter(stream: Duplex): () => void {
    const arrival = this.#host.porch.lobby.enter(() => {
      this.#close(TRY_LATER, TOO_BUSY);
      this.#socket.terminate();
    });
    const count = (chunk: Buffer): void => arrival.grow(chunk.length);
    stream.on("data", count);
    return () => {
      this.#trust = undefined;
      stream.off("data", count);
      arrival.end();
    };
  }

  #close(code: number, reason: string): void {
    if (!this.#isClosed) closeSocket(this.#socket, code, reason);
    this.#closed();
  }

  #closed(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#trust?.();
    this.#onClose?.();
  }
}
