import {
  CANCEL,
  checkWire,
  closeCodeFor,
  DRAINING,
  NOTIFICATION,
  packMessage,
  Peer,
  type PeerLimits,
  REQUEST,
  type Wire,
  wireId,
} from "@tidewire/bluerpc-client/internal";
import { TidewireError } from "@tidewire/transport";
import { asTidewireError } from "@tidewire/transport/internal";
import { nextTurn } from "../base/timers.js";
import { END_REASONS, type EndReason } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import { NORMAL, RESTARTING, type Socket, type SocketHandler } from "../io/socket.js";
import { Calls, type Service } from "./calls.js";

/** The specification keeps this code for a heartbeat that has run out, after which a client may send a call again. */
const HEARTBEAT_TIMEOUT = 1001;
const NOT_BINARY = 1003;
/** Not 1008, which tells a client that one of its messages was at fault. */
const LOGIN_ENDED = 4001;

/** A stream also fails when its user, or the whole server, holds too much. */
function limitsFor({ core, settings }: Service, { account }: Caller, heldBytes: () => number): PeerLimits {
  const { maxMessageBytes, maxMessageValues, maxStreams, streamWindowBytes } = settings;
  return {
    maxMessageBytes,
    maxMessageValues,
    maxStreams,
    streamWindowBytes,
    get maxHeldBytes() {
      return Math.min(settings.maxHeldBytes, heldBytes() + core.budget.roomFor(account));
    },
  };
}

/** One client's connection. */
export class Session implements SocketHandler, Wire {
  readonly #service: Service;
  readonly #socket: Socket;
  readonly #peer: Peer;
  readonly #calls: Calls;
  /** Counts down in pings until the connection is used again. */
  #pingsLeft: number;
  #receivedBytes = 0;
  #isDraining = false;

  constructor(service: Service, socket: Socket, caller: Caller, url: URL) {
    this.#service = service;
    this.#socket = socket;
    this.#pingsLeft = service.settings.heartbeatTries;
    this.#peer = new Peer(
      this,
      limitsFor(service, caller, () => this.#peer.heldBytes),
    );
    this.#calls = new Calls(service, caller, url, socket, this.#peer);
    service.sessions.add(this);
    socket.listen(this);
  }

  get #isIdle(): boolean {
    return this.#calls.isIdle && this.#peer.streamCount === 0;
  }

  /** Sends the client elsewhere, and closes once its calls and streams are over. */
  windDown(): void {
    if (this.#isIdle) this.end("closing");
    else if (!this.#isDraining) this.#announceDrain();
  }

  end(why: EndReason): void {
    if (why !== "closing") return this.#calls.close(LOGIN_ENDED, END_REASONS[why]);
    // Even if it has been told: the new count proves the notifications and uploads that have come since.
    this.#announceDrain();
    this.#calls.close(this.#isIdle ? NORMAL : RESTARTING, END_REASONS[why]);
  }

  send(frame: Uint8Array, compress = true): void {
    this.#socket.send(frame, compress);
  }

  bufferedBytes(): number {
    return this.#socket.backlog;
  }

  drain(maxBytes: number): Promise<void> {
    return new Promise((resolve) => this.#socket.isCongested(resolve, maxBytes) || resolve());
  }

  readonly nextTurn = nextTurn;

  message(frame: string | Uint8Array): void {
    if (typeof frame === "string") return this.#calls.close(NOT_BINARY, "BlueRPC takes binary frames only");
    this.#heard();
    // A session that began during the drain can get a call before `windDown` has reached it.
    if (this.#service.core.state !== "open" && !this.#isDraining) this.#announceDrain();
    this.#receivedBytes += frame.length;
    try {
      const message = this.#peer.receive(frame);
      if (!message || message.type === DRAINING) return this.#calls.account();
      if (message.type === CANCEL) return this.#calls.cancel(message.id);
      checkWire(message.type === REQUEST || message.type === NOTIFICATION, "only a server may send its type");
      this.#restartCountdown();
      this.#calls.take(message);
    } catch (thrown) {
      const error = asTidewireError(thrown);
      this.#calls.close(closeCodeFor(error), error.message);
    }
  }

  ping(payload: Uint8Array): void {
    this.#heard();
    this.#socket.pong(payload);
  }

  pong(): void {
    this.#calls.account();
    this.#heard();
  }

  beat(isDelayed: boolean): void {
    if (isDelayed) this.#restartCountdown();
    if (this.#pingsLeft > 0) this.#socket.ping(Uint8Array.of(--this.#pingsLeft));
    else this.#calls.close(HEARTBEAT_TIMEOUT, "The heartbeat ran out");
  }

  /** Aborts the methods and fails the streams. */
  closed(): void {
    if (!this.#service.sessions.delete(this)) return;
    const reason = new TidewireError("closed", "The connection ended");
    this.#peer.end(reason);
    this.#calls.end(reason);
  }

  /** The notice waits its turn, so it follows the start of every call that it counts, and precedes any `unavailable`. */
  #announceDrain(): void {
    const notice = [DRAINING, wireId(this.#receivedBytes)];
    this.#isDraining = true;
    this.#calls.afterWaiting(() => this.send(packMessage(notice)));
  }

  /** Only a connection that is in use starts its countdown again, so that an idle one does end. */
  #heard(): void {
    if (this.#calls.hasOpen || this.#peer.streamCount > 0) this.#restartCountdown();
  }

  #restartCountdown(): void {
    this.#pingsLeft = this.#service.settings.heartbeatTries;
  }
}
