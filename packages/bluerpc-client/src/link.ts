import { type Attempt, openSocket, type Socket, TidewireError, watchSilence } from "@tidewire/transport";
import { asTidewireError } from "@tidewire/transport/internal";
import { packMessage } from "./encode.js";
import { checkWire, closeCodeFor } from "./errors.js";
import { CANCEL, FAILURE, REQUEST, RESULT } from "./message-types.js";
import { OpenCalls } from "./open-calls.js";
import { Operation } from "./operation.js";
import { type CallMessage, Peer, type PeerLimits } from "./peer.js";

/** What a link takes from its client. */
export interface LinkSettings {
  limits: PeerLimits;
  compression: boolean;
  maxIdleMs: number;
  maxSilenceMs: number;
  probeMethod: string;
  nextId(): number;
  /** The server closed the connection for being idle. */
  onIdleClose(): void;
}

/** The close code that servers keep for a heartbeat timeout. */
const IDLE_CLOSE = 1001;
/** Notifications wait this long for the answer to some later call before a probe is sent for them. */
const CONFIRM_AFTER_MS = 1000;

/** One WebSocket, with the calls and streams that are open on it. */
export class Link {
  readonly socket: Socket;
  readonly peer: Peer;
  readonly calls = new OpenCalls();
  readonly attempt: Attempt;
  readonly #settings: LinkSettings;
  #heard: (() => void) | undefined;
  /** The latest ping's count of pings to come. Browsers never see one. */
  #pingsLeft: number | undefined;
  #activeAt = Date.now();
  #notified = 0;
  #confirmed = 0;
  #confirming = false;

  constructor(attempt: Attempt, settings: LinkSettings) {
    this.attempt = attempt;
    this.#settings = settings;
    this.socket = openSocket(attempt, {
      compression: settings.compression,
      onMessage: (data) => this.#receive(data),
      onPing: (payload) => {
        this.#heard?.();
        this.#pingsLeft = payload[0];
        if (payload[0] === 0) void this.confirm();
      },
      onClose: (code) => code === IDLE_CLOSE && settings.onIdleClose(),
    });
    this.peer = new Peer(this.socket, settings.limits);
  }

  /** Resolves once the socket is open. */
  async open(): Promise<this> {
    await this.socket.opened;
    this.#activeAt = Date.now();
    this.#heard = watchSilence(
      this.attempt,
      () => this.#settings.maxSilenceMs,
      () => void this.#probe(),
    );
    return this;
  }

  /** How many notifications were sent and may not have arrived. */
  get unconfirmed(): number {
    return this.#notified - this.#confirmed;
  }

  /** Whether the server may be closing the connection for idleness, so that a new call could cross the close. */
  get expiring(): boolean {
    if (this.calls.size > 0 || this.peer.streamCount > 0 || this.unconfirmed > 0) return false;
    if (this.#pingsLeft !== undefined) return this.#pingsLeft === 0;
    return Date.now() - this.#activeAt >= this.#settings.maxIdleMs;
  }

  /** Sends `frame`, the operation's message. */
  send(operation: Operation, frame: Uint8Array): void {
    operation.sent = true;
    operation.cutOffBy = undefined;
    // Any request restarts the server's countdown.
    if (this.#pingsLeft === 0) this.#pingsLeft = undefined;
    if (operation.id) {
      operation.notificationsBefore = this.#notified;
      this.calls.add(operation);
    } else {
      this.#notified++;
      this.#confirmSoon();
      operation.resolve(undefined);
    }
    this.socket.send(frame);
  }

  /** Cancels a call, if it is open here. Its uploads are failed too, since a server may go on reading them. */
  cancel(operation: Operation): void {
    if (!this.calls.take(operation.id)) return;
    this.socket.send(packMessage([CANCEL, operation.id]));
    for (const sender of operation.senders ?? []) sender.abort(new Error("The call was cancelled"));
  }

  /** Resolves once the notifications sent so far are known to have arrived, or the connection has ended. */
  async confirm(): Promise<void> {
    if (this.unconfirmed > 0) await this.#probe();
  }

  #confirmSoon(): void {
    if (this.#confirming) return;
    this.#confirming = true;
    this.attempt.after(CONFIRM_AFTER_MS, () => {
      this.#confirming = false;
      void this.confirm();
    });
  }

  /** BlueRPC gives a client no ping. Any answer to a call does as well, even that there is no such method. */
  #probe(): Promise<unknown> {
    const probe = new Operation(this.#settings.nextId(), this.#settings.probeMethod);
    this.send(probe, packMessage([REQUEST, probe.id, probe.method, null]));
    return probe.promise.catch(() => undefined);
  }

  #receive(data: string | Uint8Array): void {
    this.#heard?.();
    if (typeof data === "string") {
      return this.socket.close(1003, new TidewireError("protocol", "The server sent a text frame"));
    }
    try {
      const hadStreams = this.peer.streamCount > 0;
      const message = this.peer.receive(data);
      if (message) this.#answer(message);
      if (this.calls.size === 0 && (message || hadStreams)) this.#activeAt = Date.now();
    } catch (thrown) {
      const error = asTidewireError(thrown);
      this.socket.close(closeCodeFor(error), error);
    }
  }

  #answer({ type, id, value, streams }: CallMessage): void {
    checkWire(type === RESULT || type === FAILURE, "only a client may send its type");
    const call = this.calls.take(id);
    streams?.forEach((receiver) => (call ? receiver.accept() : receiver.cancel()));
    if (!call) return;
    this.#confirmed = Math.max(this.#confirmed, call.notificationsBefore);
    if (type === RESULT) call.resolve(value);
    else call.reject(value);
  }
}
