import type { Duplex } from "node:stream";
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
  wireId,
} from "@tidewire/bluerpc-client/internal";
import { TidewireError } from "@tidewire/transport";
import { asTidewireError } from "@tidewire/transport/internal";
import type { WebSocket } from "ws";
import { type Dismissal, DISMISSALS } from "../access/seats.js";
import type { Caller } from "../access/user.js";
import { closeSocket } from "../http/sockets.js";
import type { Host } from "../route/host.js";
import { Calls, type Service } from "./calls.js";
import { Heartbeat } from "./heartbeat.js";
import { SocketWire } from "./socket-wire.js";

/** Every client connects again after it, when it next has something to send. */
const GOING_AWAY = 1001;
/** Not 1008, which tells a client that one of its messages was at fault. */
const LOGIN_ENDED = 4001;

/** A stream also fails when its user, or the whole server, holds too much. */
function limitsFor({ host, settings }: Service, { account }: Caller, heldBytes: () => number): PeerLimits {
  const { maxMessageBytes, maxMessageValues, maxStreams, streamWindowBytes } = settings;
  return {
    maxMessageBytes,
    maxMessageValues,
    maxStreams,
    streamWindowBytes,
    get maxHeldBytes() {
      return Math.min(settings.maxHeldBytes, heldBytes() + host.budget.roomFor(account));
    },
  };
}

/** One client's connection. */
export class Session {
  readonly #host: Host;
  readonly #socket: WebSocket;
  readonly #peer: Peer;
  readonly #calls: Calls;
  readonly #heartbeat: Heartbeat;
  #receivedBytes = 0;
  #isDraining = false;
  #ended = false;

  constructor(service: Service, socket: WebSocket, stream: Duplex, caller: Caller, url: URL) {
    const wire = new SocketWire(socket, stream);
    const heartbeat = new Heartbeat(socket, stream, wire.downlink, service.settings, () =>
      this.#close(GOING_AWAY, "The heartbeat ran out"),
    );
    this.#host = service.host;
    this.#socket = socket;
    this.#heartbeat = heartbeat;
    this.#peer = new Peer(
      wire,
      limitsFor(service, caller, () => this.#peer.heldBytes),
    );
    this.#calls = new Calls(service, caller, url, {
      peer: this.#peer,
      close: (code, reason) => this.#close(code, reason),
      setPaused(isPaused) {
        wire.valve.set("hooks", isPaused);
        // Its pongs may be among what we did not read.
        heartbeat.restart();
      },
    });
    socket.on("message", (data: Buffer, isBinary) => this.#receive(data, isBinary));
    socket.on("ping", (payload) => {
      this.#heard();
      wire.pong(payload);
    });
    socket.on("pong", () => {
      heartbeat.answered();
      this.#calls.account();
      this.#heard();
    });
    // `ws` has already sent the close code that fits.
    socket.on("error", () => this.end());
    socket.on("close", () => this.end());
  }

  /** Sends the client elsewhere, and closes once its calls and streams are over. */
  windDown(): void {
    if (this.#calls.isIdle && this.#peer.streamCount === 0) this.dismiss("closing");
    else if (!this.#isDraining) this.#announceDrain();
  }

  dismiss(why: Dismissal): void {
    // Even if it has been told: the new count proves the notifications and uploads that have come since.
    if (why === "closing") this.#announceDrain();
    this.#close(why === "closing" ? GOING_AWAY : LOGIN_ENDED, DISMISSALS[why]);
  }

  /** Stops the heartbeat, aborts the methods and fails the streams. */
  end(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#heartbeat.stop();
    const reason = new TidewireError("closed", "The connection ended");
    this.#peer.end(reason);
    this.#calls.end(reason);
  }

  /** The notice waits its turn, so it follows the start of every call that it counts, and precedes any `unavailable`. */
  #announceDrain(): void {
    const notice = [DRAINING, wireId(this.#receivedBytes)];
    this.#isDraining = true;
    this.#calls.afterWaiting(() => {
      if (!this.#ended) this.#peer.wire.send(packMessage(notice));
    });
  }

  #close(code: number, reason: string): void {
    this.#calls.dropWaiting();
    if (this.#ended) return;
    closeSocket(this.#socket, code, reason);
    this.end();
  }

  #heard(): void {
    this.#heartbeat.heard(this.#calls.hasOpen || this.#peer.streamCount > 0);
  }

  #receive(frame: Buffer, isBinary: boolean): void {
    if (this.#ended) return;
    if (!isBinary) return this.#close(1003, "BlueRPC takes binary frames only");
    this.#heard();
    // A session that began during the drain can get a call before `windDown` has reached it.
    if (this.#host.state !== "open" && !this.#isDraining) this.#announceDrain();
    this.#receivedBytes += frame.length;
    try {
      const message = this.#peer.receive(frame);
      if (!message || message.type === DRAINING) return this.#calls.account();
      if (message.type === CANCEL) return this.#calls.cancel(message.id);
      checkWire(message.type === REQUEST || message.type === NOTIFICATION, "only a server may send its type");
      this.#heartbeat.restart();
      this.#calls.take(message);
    } catch (thrown) {
      const error = asTidewireError(thrown);
      this.#close(closeCodeFor(error), error.message);
    }
  }
}
