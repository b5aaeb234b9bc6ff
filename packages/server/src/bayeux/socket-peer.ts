import { decodeUtf8 } from "@tidewire/transport/internal";
import { MIB } from "../base/options.js";
import { OrderedQueue } from "../base/ordered-queue.js";
import { quote } from "../base/reporter.js";
import type { Rate } from "../core/limits.js";
import { closeOnEnd, type ConnectionSlot } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import type { RequestHead } from "../io/exchange.js";
import { HttpError, toHttpError, TOO_BUSY } from "../io/http-error.js";
import type { Arrival } from "../io/receive-budget.js";
import { FAILED, POLICY, type Socket, type SocketHandler, TRY_LATER } from "../io/socket.js";
import { Barrier } from "./barrier.js";
import { Dispatch } from "./dispatch.js";
import type { Engine } from "./engine.js";
import type { Peer } from "./peer.js";
import type { Session } from "./session.js";

/** Reading from a client stops long before this much waits for it. Only answers that were already under way can get here. */
const MAX_UNREAD_BYTES = 32 * MIB;

/** One WebSocket. It belongs to nobody until a message on it has been authenticated, and then to that user. */
export class SocketPeer implements Peer, SocketHandler {
  readonly request: RequestHead;
  readonly outlet: Socket;
  readonly queue: OrderedQueue;
  readonly barrier: Barrier = new Barrier(this);
  readonly canUpgrade = true;
  isClosed = false;
  readonly #engine: Engine;
  readonly #slot: ConnectionSlot;
  /** Settles once the latest batch that had to wait for something has been answered. */
  #answered: Promise<void> | undefined;
  #rate: Rate | undefined;
  #admitted: { session: Session; caller: Caller } | undefined;
  #onClose: (() => void) | undefined;
  /** Counts what it sends while it is a stranger: anyone can start a large frame, which is held until it is whole. */
  #arrival: Arrival | undefined;

  constructor(engine: Engine, request: RequestHead, socket: Socket, slot: ConnectionSlot) {
    this.request = request;
    this.outlet = socket;
    this.queue = new OrderedQueue(engine.core.budget, undefined, socket);
    this.#engine = engine;
    this.#slot = slot;
    this.#arrival = engine.core.receiveBudget.enter(() => {
      socket.close(TRY_LATER, TOO_BUSY);
      socket.terminate();
    });
    slot.onEnd(closeOnEnd(socket));
    socket.listen(this);
  }

  get caller(): Caller | undefined {
    return this.#slot.caller;
  }

  get rate(): Rate {
    return (this.#rate ??= this.#engine.core.authenticator.newRate());
  }

  callerFor(session: Session): Caller | undefined {
    return this.#admitted?.session === session ? this.#admitted.caller : undefined;
  }

  admit(caller: Caller, session?: Session): void {
    if ((this.caller?.userId ?? caller.userId) !== caller.userId) {
      this.outlet.close(POLICY, "A socket serves one user");
      throw new HttpError(403, "A socket serves one user");
    }
    this.#slot.assign(caller);
    this.#arrival = void this.#arrival?.end();
    if (session) this.#admitted = { session, caller };
  }

  hold(): void {
    // It has had a slot since its upgrade.
  }

  send(messages: string[]): void {
    const socket = this.outlet;
    if (socket.backlog <= MAX_UNREAD_BYTES || !socket.isOpen) return socket.send(`[${messages.join()}]`);
    this.#engine.core.reporter.warn(
      `Cut a socket of ${quote(this.caller?.userId ?? "")}, which reads no replies`,
    );
    socket.terminate();
  }

  refuse({ status }: HttpError): void {
    this.outlet.close(status < 500 ? POLICY : FAILED, "The batch could not be handled");
  }

  cut(): void {
    this.outlet.close(FAILED, "The store did not answer");
  }

  onClose(listener: () => void): void {
    this.#onClose = listener;
  }

  read(bytes: number): void {
    this.#arrival?.grow(bytes);
  }

  message(data: string | Uint8Array): void {
    try {
      const dispatch = new Dispatch(this.#engine, this, typeof data === "string" ? data : textOf(data));
      if (this.#answered && !dispatch.fits()) void this.#waitForRoom(data);
      else this.#answered = dispatch.run() ?? this.#answered;
    } catch (thrown) {
      this.refuse(toHttpError(thrown, this.#engine.core.reporter, { request: this.request }));
    }
  }

  closed(): void {
    this.isClosed = true;
    this.#arrival?.end();
    this.#onClose?.();
  }

  /** Its own batches will make room within a hook's time, where a refusal would cost it a second and one of its tries. */
  async #waitForRoom(data: string | Uint8Array): Promise<void> {
    this.outlet.setPaused("room", true);
    await this.#answered;
    this.#answered = undefined;
    if (!this.isClosed) this.message(data);
    this.outlet.setPaused("room", false);
  }
}

function textOf(frame: Uint8Array): string {
  try {
    return decodeUtf8(frame);
  } catch {
    throw new HttpError(400, "The frame is not UTF-8");
  }
}
