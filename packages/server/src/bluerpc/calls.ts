import {
  type CallMessage,
  checkWire,
  FAILURE,
  type Id,
  NOTIFICATION,
  type Peer,
  RESULT,
  type StreamSender,
} from "@tidewire/bluerpc-client/internal";
import { TidewireError } from "@tidewire/transport";
import { isThenable } from "@tidewire/transport/internal";
import { Charge } from "../base/budget.js";
import { after, type Eventually } from "../base/eventually.js";
import { OrderedQueue } from "../base/ordered-queue.js";
import { INTERNAL_ERROR, type PublicError } from "../base/public-error.js";
import { pause } from "../base/timers.js";
import type { Core } from "../core/core.js";
import type { Permissions, Verdict } from "../core/hooks.js";
import type { Rate } from "../core/limits.js";
import type { Caller } from "../core/user.js";
import { SHUTTING_DOWN, TOO_BUSY } from "../io/http-error.js";
import { FAILED, POLICY, type Socket, TRY_LATER } from "../io/socket.js";
import { Answers, failure, MAX_QUOTED_LENGTH } from "./answers.js";
import { Invocation, type Method, type SharedContext } from "./invocation.js";
import type { Settings } from "./options.js";

/** What all connections of a route share. */
export interface Service {
  readonly core: Core;
  readonly settings: Settings;
  readonly permissions: Permissions;
  readonly sessions: Set<object>;
  /** How many invocations are under way. */
  running: number;
}

/** A notification has no answer to refuse it in, and the next call's would pass for proof that it ran. */
const CLOSE_CODES: Record<string, number> = { forbidden: POLICY, internal: FAILED, limit: TRY_LATER };

/** One connection's calls and notifications. Their methods start in the order in which they came. */
export class Calls {
  readonly #service: Service;
  readonly #caller: Caller;
  readonly #shared: SharedContext;
  readonly #socket: Socket;
  readonly #peer: Peer;
  readonly #answers: Answers;
  readonly #rate: Rate;
  readonly #queue: OrderedQueue;
  readonly #charge: Charge;
  /** The calls that still want an answer. */
  readonly #open = new Map<Id, Invocation>();
  /** All that outlived the message that started them: notifications and cancelled calls too. */
  readonly #running = new Set<Invocation>();
  #endedBy: Error | undefined;
  #dropsWaiting = false;

  constructor(service: Service, caller: Caller, url: URL, socket: Socket, peer: Peer) {
    const { core, settings } = service;
    this.#service = service;
    this.#caller = caller;
    this.#shared = { user: caller.user, connection: { url, headers: caller.request.headers } };
    this.#socket = socket;
    this.#peer = peer;
    this.#answers = new Answers(peer, core.reporter, settings, caller);
    this.#rate = core.authenticator.newRate();
    this.#queue = new OrderedQueue(core.budget, caller.account, socket);
    this.#charge = new Charge(core.budget, caller.account);
  }

  get hasOpen(): boolean {
    return this.#open.size > 0 || !this.#queue.isEmpty;
  }

  get isIdle(): boolean {
    return this.#running.size === 0 && this.#queue.isEmpty;
  }

  /** Throws `protocol`. */
  take(message: CallMessage): void {
    const isNotification = message.type === NOTIFICATION;
    checkWire(isNotification || !this.#open.has(message.id), "its Request ID is in use");
    const invocation = new Invocation(message, isNotification, this.#shared);
    const admitted = this.#admit(invocation);
    const isRefused = typeof admitted !== "function" && !(admitted instanceof Promise);
    for (const receiver of (!isRefused && message.streams) || []) receiver.accept();
    if (this.#queue.isClearFor(admitted))
      return this.#start(invocation, admitted as Method | PublicError, message.value);
    // The parameter of one that was refused need not wait with it.
    const [param, bytes] = isRefused ? [undefined, 0] : [message.value, message.heldBytes];
    if (invocation.id !== undefined) this.#open.set(invocation.id, invocation);
    if (isRefused) for (const receiver of message.streams ?? []) receiver.cancel(admitted);
    this.#service.running++;
    this.#queue.add(admitted, bytes, (method) => {
      this.#service.running--;
      if (this.#endedBy) invocation.abort(this.#endedBy);
      this.#start(invocation, method, param);
    });
  }

  cancel(id: Id): void {
    const invocation = this.#open.get(id);
    if (!invocation) return;
    this.#open.delete(id);
    const reason = new DOMException("The client cancelled the call", "AbortError");
    invocation.abort(reason);
    for (const receiver of invocation.streams ?? []) receiver.cancel(reason);
  }

  /** Notifications that wait for `authorize` still run, since a client may send one and leave, but not after a logout. */
  end(reason: Error): void {
    this.#endedBy = reason;
    this.#open.clear();
    for (const invocation of this.#running) invocation.abort(reason);
    this.account();
  }

  /** Brings the server's budget up to date with what the connection holds: parameters, and items of streams. */
  account(): void {
    this.#charge.bytes = this.#endedBy && this.#running.size === 0 ? 0 : this.#peer.heldBytes;
  }

  /** Runs `act` once all that has come so far has started or been refused. */
  afterWaiting(act: () => void): void {
    this.#queue.add(undefined, 0, act);
  }

  /** Closes the socket, and drops what has yet to start. */
  close(code: number, reason: string): void {
    this.#dropsWaiting = true;
    this.#socket.close(code, reason);
  }

  /** The method to run, or why not. */
  #admit({ id, name, heldBytes }: Invocation): Eventually<Method | PublicError> {
    const { core, settings, permissions } = this.#service;
    const { methods, unknownMethod, maxHeldBytes } = settings;
    const rate = this.#rate.refill();
    const waitMs = id === undefined ? rate.reserve() : 0;
    if (id !== undefined && !rate.take()) return failure("limit", rate.refusal);
    const method: Method | undefined =
      methods.get(name) ?? (unknownMethod && ((param, context) => unknownMethod(name, param, context)));
    if (!method) return failure("method-not-found", `Method not found: ${name.slice(0, MAX_QUOTED_LENGTH)}`);
    if (id !== undefined && core.state !== "open") return failure("unavailable", SHUTTING_DOWN);
    if (this.#peer.heldBytes + heldBytes > maxHeldBytes)
      return failure("limit", `The connection would hold more than maxHeldBytes (${maxHeldBytes})`);
    if (!core.budget.admits(heldBytes, this.#caller.account)) return failure("limit", TOO_BUSY);
    if (waitMs === 0 && permissions.allowsAll) return method;

    const ask = (): Eventually<Verdict> => permissions.ask(this.#caller, "call", name);
    return after(waitMs > 0 ? pause(waitMs).then(ask) : ask(), (verdict) => {
      if (verdict === "allowed") return method;
      return verdict === "failed"
        ? failure("internal", INTERNAL_ERROR)
        : failure("forbidden", `Forbidden: ${name}`);
    });
  }

  #start(invocation: Invocation, method: Method | PublicError, param: unknown): void {
    const isCancelled = invocation.abortedBy && invocation.id !== undefined;
    if (isCancelled || this.#dropsWaiting || this.#caller.account.isRevoked) return this.#finish(invocation);
    if (typeof method !== "function") return this.#refuse(invocation, method);
    const { maxCalls } = this.#service.settings;
    if (this.#running.size >= maxCalls)
      return this.#refuse(invocation, failure("limit", `maxCalls (${maxCalls}) methods are running`));
    let result: unknown;
    try {
      result = method(param, invocation.context);
      if (!isThenable(result)) return this.#settle(invocation, RESULT, result);
    } catch (thrown) {
      return this.#settle(invocation, FAILURE, thrown);
    }
    if (invocation.id !== undefined && !this.#endedBy) this.#open.set(invocation.id, invocation);
    this.#track(invocation);
    const unwatch = this.#watch(invocation, !!invocation.streams);
    const settle = (type: typeof RESULT | typeof FAILURE, outcome: unknown): void => {
      unwatch();
      this.#settle(invocation, type, outcome);
    };
    Promise.resolve(result).then(
      (value) => settle(RESULT, value),
      (thrown: unknown) => settle(FAILURE, thrown),
    );
  }

  #watch({ name }: Invocation, isStreaming: boolean): () => void {
    const [caller, charge, isAbandoned] = [this.#caller, this.#charge, (): boolean => !!this.#endedBy];
    return this.#service.core.handlers.watch({
      kind: "method",
      name,
      caller,
      charge,
      isStreaming,
      isAbandoned,
    });
  }

  #refuse(invocation: Invocation, refusal: PublicError): void {
    const code = CLOSE_CODES[refusal.data.code as string];
    this.#settle(invocation, FAILURE, refusal);
    if (invocation.id === undefined && code && !this.#service.settings.isForTests)
      this.close(code, refusal.message);
  }

  #settle(invocation: Invocation, type: typeof RESULT | typeof FAILURE, outcome: unknown): void {
    if (this.#endedBy) invocation.abort(this.#endedBy);
    if (invocation.id !== undefined && !invocation.abortedBy) this.#open.delete(invocation.id);
    const senders = this.#answers.send(invocation, type, outcome);
    if (senders) void this.#finishAfter(invocation, senders);
    else this.#finish(invocation);
  }

  /** A stream in the result may yet read one in the parameter, so the method counts as running meanwhile. */
  async #finishAfter(invocation: Invocation, senders: StreamSender[]): Promise<void> {
    this.#track(invocation);
    const unwatch = this.#watch(invocation, true);
    await Promise.all(senders.map((sender) => sender.done));
    unwatch();
    if (senders.some((sender) => sender.stopped))
      invocation.abort(new DOMException("The result's stream was cancelled", "AbortError"));
    this.#finish(invocation);
  }

  #track(invocation: Invocation): void {
    if (this.#running.has(invocation)) return;
    this.#running.add(invocation);
    this.#service.running++;
    this.#peer.heldBytes += invocation.heldBytes;
    this.account();
  }

  #finish(invocation: Invocation): void {
    if (this.#running.delete(invocation)) {
      this.#service.running--;
      this.#peer.heldBytes -= invocation.heldBytes;
    }
    this.account();
    if (!invocation.streams) return;
    const reason = new TidewireError("closed", "The method finished without reading the stream");
    for (const receiver of invocation.streams) if (!receiver.stream.locked) receiver.cancel(reason);
  }
}
