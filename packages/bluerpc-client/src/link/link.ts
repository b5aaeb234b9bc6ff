import { type Attempt, TidewireError, watchSilence } from "@tidewire/transport";
import {
  asTidewireError,
  closingReason,
  soon,
  watchPage,
  openTrackedSocket,
  type TrackedSocket,
} from "@tidewire/transport/internal";
import { packMessage } from "../wire/encode.js";
import { checkWire, closeCodeFor } from "../wire/errors.js";
import { CANCEL, DRAINING, FAILURE, REQUEST, RESULT } from "../wire/message-types.js";
import { IdleCountdown } from "./idle-countdown.js";
import { OpenCalls } from "./open-calls.js";
import { Operation } from "./operation.js";
import { type CallMessage, Peer, type PeerLimits } from "./peer.js";
import { Unconfirmed } from "./unconfirmed.js";
import { Uploads } from "./uploads.js";

/** What a link takes from its client. */
export interface LinkSettings {
  limits: PeerLimits;
  compression: boolean;
  maxIdleMs: number;
  maxSilenceMs: number;
  probeMethod: string;
  nextId(): number;
  /** There may be room for operations that wait in the queue. Returns whether it is now empty. */
  flush(): boolean;
  /** Something failed that no promise reports. */
  onError(error: TidewireError): void;
  /** The server closed the connection for being idle. */
  onIdleClose(): void;
  /** The server is draining, so the link has retired. It did not run `calls`, which are in the order of sending. */
  onRetired(link: Link, calls: Operation[]): void;
}

/** The close code that servers keep for a heartbeat timeout. */
const IDLE_CLOSE = 1001;
/** Operations queue while the socket holds more than this. Streams stop well below it, so calls go first. */
const SOCKET_MARK_BYTES = 1024 * 1024;
/** What needs proof waits this long for the answer to some later call before a probe is sent for it. */
const CONFIRM_AFTER_MS = 1000;
/** This much needs proof whatever it is, since the limit on silence is longer until it has arrived. */
const CONFIRM_FROM_BYTES = 32 * 1024;
/** An app that wants a dead link noticed quickly gets that proof this often within its `maxSilenceMs`. */
const CONFIRMS_PER_SILENCE = 15;
/** The most that is taken to be on its way, in buffers outside the process. */
const NETWORK_BYTES = 4 * 1024 * 1024;
/** How long a call that must go alone has the connection to itself. */
const ALONE_MS = 1000;

/**
 * One WebSocket, with the calls and streams that are open on it. When its server drains it retires: it takes nothing
 * new, and finishes its work while the connection goes on to another link.
 */
export class Link {
  readonly socket: TrackedSocket;
  readonly peer: Peer;
  readonly unconfirmed = new Unconfirmed();
  /** The connection's attempt that opened it. Until the link retires, each ends with the other. */
  readonly openedBy: Attempt;
  readonly attempt: Attempt;
  readonly ended: Promise<void>;
  isRetired = false;
  /** The notification that found the socket dead, if one did. It can go on the next. */
  readonly neverLeft: Operation[] = [];
  readonly #settings: LinkSettings;
  readonly #calls = new OpenCalls();
  readonly #probes = new Set<Operation>();
  readonly #uploads: Uploads;
  readonly #idleCountdown: IdleCountdown;
  readonly #detach: () => void;
  #heard: (() => void) | undefined;
  #confirming = false;
  #probedAtByte = 0;
  #isSocketFull = false;
  /** The call that goes alone, which later operations wait for. */
  #alone: Operation | undefined;
  /** The calls that the code now running has made, and those that the code which closed the client had. */
  #justMade: Operation[] = [];
  #madeWithClose: Operation[] = [];
  /** Set once the client is closing, with the calls whose answers it waits for. */
  #awaited: Set<Operation> | undefined;

  constructor(openedBy: Attempt, settings: LinkSettings) {
    const attempt = (this.attempt = openedBy.fork());
    attempt.onEnd(openedBy.end);
    openedBy.onWake(attempt.wake);
    this.#detach = openedBy.onEnd(attempt.end);
    this.openedBy = openedBy;
    this.ended = new Promise((resolve) => attempt.onEnd(() => resolve()));
    this.#settings = settings;
    this.#idleCountdown = new IdleCountdown(settings.maxIdleMs);
    this.socket = openTrackedSocket(attempt, {
      compression: settings.compression,
      onMessage: (data) => this.#receive(data),
      onPing: ([pingsLeft]) => {
        this.#heard?.();
        this.#idleCountdown.pinged(pingsLeft);
        if (pingsLeft === 0) this.#confirm();
      },
      onClose: (code) => code === IDLE_CLOSE && !this.isRetired && settings.onIdleClose(),
    });
    this.peer = new Peer({ ...this.socket, send: this.#write }, settings.limits);
    this.#uploads = new Uploads(this.peer, {
      ended: (operation, isComplete) => this.#uploadEnded(operation, isComplete),
      failed: settings.onError,
    });
  }

  /** Resolves once the socket is open. */
  async open(): Promise<this> {
    await this.socket.opened;
    this.#idleCountdown.begin();
    this.#heard = watchSilence(
      this.attempt,
      () => this.#settings.maxSilenceMs,
      () => this.#probe(),
      () => Math.min(this.unconfirmed.unreadBytes(), this.socket.bufferedBytes() + NETWORK_BYTES),
    );
    return this;
  }

  /** Whether the server may be closing the connection for idleness, so that a new call could cross the close. */
  get expiring(): boolean {
    const isInUse = this.#calls.size > 0 || this.peer.streamCount > 0 || this.unconfirmed.hasOneWay;
    return !isInUse && this.#idleCountdown.isRunningOut;
  }

  /** Whether an operation can go out now. If not, the queue is flushed when that changes. */
  hasRoom(): boolean {
    if (this.#isSocketFull || this.#alone || this.isRetired || this.attempt.endedBy) return false;
    if (this.socket.bufferedBytes() <= SOCKET_MARK_BYTES) return true;
    this.#isSocketFull = true;
    const resume = (): void => {
      this.#isSocketFull = false;
      this.#settings.flush();
      this.continueLeaving();
    };
    this.socket.drain(SOCKET_MARK_BYTES / 2).then(resume, resume);
    return false;
  }

  /** Sends `frame`, the operation's message, and starts its streams. */
  send(operation: Operation, frame: Uint8Array): void {
    const neverLeft =
      operation.id || operation.senders ? undefined : this.socket.watchNextFrame(frame.length);
    operation.wentOut(this.unconfirmed.sentBytes + frame.length, neverLeft && frame.slice());
    this.#idleCountdown.requested();
    if (operation.id) {
      this.#calls.add(operation);
      this.unconfirmed.addCall(operation);
      this.#awaited?.add(operation);
      if (this.#justMade.push(operation) === 1) soon(this.#endTurn);
    } else this.unconfirmed.addOneWay("notifications", frame.length);
    if (operation.mustGoAlone) {
      this.#alone = operation;
      this.attempt.after(ALONE_MS, () => this.#stopIsolating(operation));
    }
    this.#write(frame);
    if (!operation.id) this.#followNotification(operation, neverLeft);
    if (operation.senders) this.#uploads.start(operation, operation.senders);
  }

  /** Cancels a call, if it is open here. Its uploads are failed too, since a server may go on reading them. */
  cancel(operation: Operation): void {
    if (!this.#calls.take(operation.id)) return;
    this.#write(packMessage([CANCEL, operation.id]));
    for (const sender of operation.senders ?? []) sender.abort(new Error("The call was cancelled"));
    this.#callEnded(operation);
  }

  /** Removes and returns the app's open calls, in the order in which they were sent. */
  takeCalls(): Operation[] {
    return this.#calls
      .takeAll()
      .filter((call) => !this.#probes.has(call))
      .sort((a, b) => a.endsAtByte - b.endsAtByte);
  }

  /** `close()` has been called. A call just before it should fare no worse than if it had had to wait in the queue. */
  closing(): void {
    this.#madeWithClose = this.#justMade;
  }

  /**
   * Ends the link once the queue and the uploads have been sent, their calls are answered, and the rest is known to
   * have arrived. A call that had gone out whole earlier is not waited for: it may run for ever.
   */
  leave(remainingMs: number): void {
    if (this.#awaited) return;
    this.socket.closeAfter(remainingMs);
    const calls = [...this.#madeWithClose, ...this.#uploads.operations()];
    this.#awaited = new Set(calls.filter((call) => this.#calls.has(call) && !this.#probes.has(call)));
    this.continueLeaving();
  }

  /** Something has ended that `leave` may have been waiting for. */
  continueLeaving(): void {
    const awaited = this.#awaited;
    if (!awaited || this.attempt.endedBy) return;
    if (!(this.isRetired || this.#settings.flush()) || awaited.size > 0 || this.#uploads.underWay) return;
    if (this.unconfirmed.hasOneWay) this.#confirm();
    else this.socket.afterSend(() => this.attempt.end(closingReason(undefined)));
  }

  readonly #endTurn = (): void => {
    this.#justMade = [];
  };

  readonly #write = (frame: Uint8Array, compress?: boolean): void => {
    this.unconfirmed.count(frame.length);
    if (this.unconfirmed.unreadBytes() >= CONFIRM_FROM_BYTES)
      this.#confirmSoon(Math.min(CONFIRM_AFTER_MS, this.#settings.maxSilenceMs / CONFIRMS_PER_SILENCE));
    this.socket.send(frame, compress);
    // It may have cancelled the last stream.
    this.#noteIfIdle();
  };

  #noteIfIdle(): void {
    if (this.#calls.size === 0 && this.peer.streamCount === 0) this.#idleCountdown.begin();
  }

  #followNotification(notification: Operation, neverLeft: (() => boolean) | undefined): void {
    this.#confirmSoon();
    this.socket.afterSend((failure) => {
      if (!failure) return notification.resolve(undefined);
      if (!notification.settled && notification.endsAtByte === this.unconfirmed.sentBytes && neverLeft?.())
        return void this.neverLeft.push(notification);
      // A gap says so too, so an app that does not await its notifications need not crash.
      notification.promise.catch(() => undefined);
      notification.cutOff(failure);
    });
  }

  #uploadEnded(operation: Operation, isComplete: boolean): void {
    if (isComplete) {
      this.unconfirmed.addOneWay("uploads", 0);
      // The app will take the call's answer for the end of it, so the proof should not come much later.
      if (operation.id && !operation.settled) this.#confirm();
      else this.#confirmSoon();
    }
    this.continueLeaving();
  }

  #callEnded(call: Operation): void {
    if (this.#alone) this.#stopIsolating(call);
    this.#awaited?.delete(call);
    this.continueLeaving();
  }

  #stopIsolating(call: Operation): void {
    if (this.#alone !== call) return;
    this.#alone = undefined;
    this.#settings.flush();
  }

  #confirm(): void {
    if (this.unconfirmed.hasOneWay) this.#probeOnce();
  }

  #confirmSoon(afterMs = CONFIRM_AFTER_MS): void {
    if (this.#confirming) return;
    this.#confirming = true;
    const { unconfirmed } = this;
    const { sentBytes } = unconfirmed;
    this.attempt.after(afterMs, () => {
      if (unconfirmed.hasOneWay || unconfirmed.readBytes < sentBytes) this.#probeOnce();
      this.#confirming = false;
    });
  }

  #probeOnce(): void {
    if (this.#probedAtByte < this.unconfirmed.sentBytes) this.#probe();
  }

  /** BlueRPC gives a client no ping. Any answer to a call does as well, even that there is no such method. */
  #probe(): void {
    const probe = new Operation(this.#settings.nextId(), this.#settings.probeMethod);
    this.#probes.add(probe);
    this.send(probe, packMessage([REQUEST, probe.id, probe.method, null]));
    this.#probedAtByte = probe.endsAtByte;
  }

  #receive(data: string | Uint8Array): void {
    this.#heard?.();
    if (typeof data === "string") {
      return this.socket.close(1003, new TidewireError("protocol", "The server sent a text frame"));
    }
    try {
      const hadStreams = this.peer.streamCount > 0;
      const message = this.peer.receive(data);
      if (message?.type === DRAINING) this.#serverDraining(Number(message.id));
      else if (message) this.#answer(message);
      if (message || hadStreams) this.#noteIfIdle();
    } catch (thrown) {
      const error = asTidewireError(thrown);
      this.socket.close(closeCodeFor(error), error);
    }
  }

  /** The server says so again before it closes, which proves the notifications that crossed its first notice. */
  #serverDraining(takenBytes: number): void {
    this.unconfirmed.confirm(Math.min(takenBytes, this.unconfirmed.sentBytes));
    if (!this.isRetired) this.#retire();
    this.continueLeaving();
  }

  /** Closing is left to the server, since that would abort the methods that notifications have started. */
  #retire(): void {
    const { attempt } = this;
    this.isRetired = true;
    this.#detach();
    // The connection follows the page only for its own attempt.
    attempt.onEnd(
      watchPage(
        () => attempt.end(new TidewireError("unreachable", "The page was left or frozen")),
        attempt.wake,
      ),
    );
    const unrun = this.unconfirmed
      .takeCalls()
      .filter((call) => !this.#probes.has(call) && this.#calls.take(call.id));
    for (const call of unrun) this.#awaited?.delete(call);
    this.#settings.onRetired(this, unrun);
  }

  #answer({ type, id, value, streams }: CallMessage): void {
    checkWire(type === RESULT || type === FAILURE, "only a client may send its type");
    const call = this.#calls.take(id);
    const isWanted = call && !(this.#probes.size > 0 && this.#probes.delete(call));
    streams?.forEach((receiver) => (isWanted ? receiver.accept() : receiver.cancel()));
    if (!call) return;
    this.unconfirmed.confirm(call.endsAtByte);
    if (type === RESULT) call.resolve(value);
    else if (isWanted) call.reject(value);
    if (call.senders && type === RESULT) this.#uploads.succeeded(call.senders);
    this.#callEnded(call);
  }
}
