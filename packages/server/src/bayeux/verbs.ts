import {
  CONNECT,
  DISCONNECT,
  HANDSHAKE,
  isService,
  pathOf,
  PING,
  RECONNECT,
  STATUS,
  SUBSCRIBE,
  UNSUBSCRIBE,
} from "@tidewire/bayeux-client/internal";
import { stringifyJson } from "@tidewire/transport";
import { isRecord } from "@tidewire/transport/internal";
import { Charge } from "../base/budget.js";
import { findInexactNumber } from "../base/json-text.js";
import { WAITING_BYTES } from "../base/ordered-queue.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import { quote } from "../base/reporter.js";
import type { Caller } from "../core/user.js";
import { TOO_BUSY } from "../io/http-error.js";
import type { Sender } from "./batch.js";
import { dialectOf } from "./dialect.js";
import type { Engine } from "./engine.js";
import { outgoing } from "./mailbox.js";
import {
  extOf,
  type Message,
  Refusal,
  refusalOf,
  refusalReply,
  reply,
  subscriptionsOf,
  timeoutOf,
  tooManySubscriptions,
  unknownClient,
} from "./message.js";
import type { SessionControls } from "./options.js";
import type { Peer } from "./peer.js";
import type { HeldConnect, Session } from "./session.js";

/** A message on a meta channel that may go ahead. */
export interface Command {
  readonly peer: Peer;
  readonly caller: Caller;
  readonly message: Message;
  readonly arrivedAt: number;
  /** Takes the answer to a connect that came among other messages. */
  readonly answerInBatch: ((messages: string[]) => void) | undefined;
}

/**
 * Returns the fields of its reply, or that it has had an effect which a repeat must not have again, or that it sees to
 * the reply itself. Throws a Refusal, or an HttpError if there is no room. Only a handshake gets no session.
 */
type Verb = (command: Command, session: Session) => Message | "accepted" | "answered";

/** By channel. Any other message is a publish or a call. */
export const VERBS = new Map<unknown, Verb>([
  [HANDSHAKE, handshake],
  [CONNECT, connect],
  [RECONNECT, connect],
  [SUBSCRIBE, ({ peer, message }, session) => subscribe(peer.engine, session, message)],
  [UNSUBSCRIBE, ({ peer, message }, session) => unsubscribe(peer.engine, session, message)],
  [DISCONNECT, disconnect],
  [STATUS, (_, session) => ({ subscriptions: [...session.subscriptions] })],
  [PING, () => ({})],
]);

function handshake({ peer, caller, message }: Command): Message {
  const { timeoutMs, intervalMs, transports, keptExt } = peer.engine.settings;
  const dialect = dialectOf(message);
  const canUpgrade = !!peer.socket || !peer.exchange.whyNoSockets;
  const offered = dialect.offeredTransports(transports.filter((type) => type !== "websocket" || canUpgrade));
  const wanted = message.supportedConnectionTypes;
  if (message.version === undefined || !Array.isArray(wanted))
    throw refusalOf(400, "A handshake needs version and supportedConnectionTypes", { reconnect: "none" });
  if (![...offered, ...dialect.impliedTransports].some((type) => wanted.includes(type)))
    throw refusalOf(301, `The connection types on offer are ${offered.join(" ")}`, { reconnect: "none" });

  const ext = keptExt(caller.ext);
  const session = peer.engine.sessions.create(ext === caller.ext ? caller : { ...caller, ext }, message);
  peer.admit(session.caller, session);
  return {
    clientId: session.id,
    supportedConnectionTypes: offered,
    advice: { reconnect: "retry", interval: intervalMs, timeout: timeoutMs },
    ...dialect.handshakeFields(session, message),
  };
}

function connect(command: Command, session: Session): "answered" {
  const { peer, caller, message } = command;
  const { timeoutMs, intervalMs, transports } = peer.engine.settings;
  const type =
    message.connectionType === "cross-origin-long-polling" ? "long-polling" : message.connectionType;
  if (!session.dialect.acceptsTransport(type, transports))
    throw refusalOf(301, "That connection type is not on offer", { reconnect: "none" });
  // It closed while a hook ran, and would take events that nobody reads.
  if (peer.isClosed) return "answered";

  const stream = type === "eventsource" ? session.stream : undefined;
  // With a stream to carry the events, the client need only show up now and then.
  const [timeout, interval] = stream && !session.acknowledges ? [0, timeoutMs] : [timeoutMs, intervalMs];
  if (peer.socket) peer.connected();
  // A held connect would hold the other replies of an HTTP request with it.
  const mayHold = peer.socket ? !peer.turnedBack : !command.answerInBatch;
  const holdMs = mayHold && session.dialect.holdsConnect(message) ? Math.min(timeout, timeoutOf(message)) : 0;
  const held = heldConnect(command, session, interval, timeout);
  peer.hold(session, held, caller, holdMs > 0);
  // A native EventSource hides comments, so life is shown by an empty batch.
  if (stream?.backlog === 0) stream.send("[]");
  session.confirm(message);
  session.hold(held, peer.socket ?? stream, holdMs, interval);
  return "answered";
}

/** Every idle client has one. A closure keeps its whole scope in memory, so this one has a scope of its own. */
function heldConnect(command: Command, session: Session, interval: number, timeout: number): HeldConnect {
  const { peer, arrivedAt, answerInBatch } = command;
  const { channel, id, version, ext, subscription } = command.message;
  return (events, batch) => {
    const message = { channel, id, version, ext, subscription };
    const { dialect } = session;
    let messages: string[];
    if (session.hasDisconnected) messages = [reply(message, arrivedAt, { advice: { reconnect: "none" } })];
    else if (session.hasEnded) messages = [refusalReply(message, arrivedAt, unknownClient(dialect))];
    else {
      const own = reply(message, arrivedAt, {
        clientId: session.id,
        // Its publishes are turned back until its next connect.
        advice: { reconnect: "retry", interval: peer.socket && peer.turnedBack ? 0 : interval, timeout },
        ...(batch !== undefined && { ext: { ack: batch } }),
        ...dialect.connectFields(session),
      });
      messages = dialect.withEvents(own, events);
    }
    answerInBatch?.(messages);
    if (peer.socket) peer.sendConnectReply(messages);
    else if (!answerInBatch) peer.send(messages);
  };
}

function disconnect(_command: Command, session: Session): Message {
  session.end("by-client");
  return {};
}

/** A `?filter` is accepted and has no effect. */
function subscribe(engine: Engine, session: Session, message: Message): "accepted" {
  const { replay } = extOf(message);
  const cursors = isRecord(replay) && session.dialect.hasExtensions ? replay : {};
  const { maxSubscriptions } = engine.settings;
  for (const channel of subscriptionsOf(message)) {
    // An earlier replay may have overfilled its queue.
    if (session.hasEnded) break;
    const path = pathOf(channel);
    const cursor = cursors[path];
    const missed = typeof cursor === "number" ? engine.replayLog.after(cursor, path) : [];
    if (!missed)
      throw refusalOf(400, `No events are kept for replayId ${cursor}; use -2 for all or -1 for new ones`);
    if (typeof cursor === "number") session.eventForm = "replay";
    if (isService(channel)) continue;
    if (session.subscriptions.size >= maxSubscriptions && !session.subscriptions.has(path))
      throw tooManySubscriptions(maxSubscriptions);
    if (!engine.sessions.subscribers.add(session, path)) throw refusalOf(503, "Too many subscriptions");
    for (const event of missed) engine.deliver(session, event.inForm(session.eventForm));
  }
  return "accepted";
}

function unsubscribe(engine: Engine, session: Session, message: Message): "accepted" {
  for (const channel of subscriptionsOf(message))
    engine.sessions.subscribers.remove(session, pathOf(channel));
  return "accepted";
}

function controlsFor(engine: Engine, session: Session): SessionControls {
  const clientId = session.id;
  const change = (channel: string, verb: typeof subscribe) => (subscription: string) => {
    try {
      verb(engine, session, { subscription });
    } catch (thrown) {
      throw thrown instanceof Refusal ? new Error(thrown.error) : thrown;
    }
    engine.deliver(session, outgoing(JSON.stringify({ channel, subscription, successful: true, clientId })));
  };
  return { clientId, subscribe: change(SUBSCRIBE, subscribe), unsubscribe: change(UNSUBSCRIBE, unsubscribe) };
}

/** Starts a service, whose answer goes to the session as an event. `bytes` is the memory that the message takes. */
export function callService(
  engine: Engine,
  { caller, session }: Sender,
  { channel, id, data }: Message,
  dataJson: string,
  bytes: number,
): void {
  const { settings, core } = engine;
  const service = settings.services.get(channel as string);
  const heldBytes = bytes + WAITING_BYTES;
  if (!service) throw refusalOf(404, "No such service");
  if (!session) throw refusalOf(402, "A service call needs a handshake");
  const inexact = findInexactNumber(dataJson)?.slice(0, 40);
  if (inexact)
    throw refusalOf(400, `The service cannot be given the number ${inexact} exactly; send it as text`);
  if (!core.budget.admits(heldBytes, caller.account)) throw refusalOf(503, TOO_BUSY);

  const answer = (fields: Message): void => {
    const json = stringifyJson({ channel, id, ...fields });
    const fault = engine.findUnreadable(json, 1);
    if (fault) throw new RangeError(`No client could read its answer. ${fault}`);
    engine.deliver(session, outgoing(json));
  };
  const context = settings.serviceContext(caller.user, controlsFor(engine, session));
  const charge = new Charge(core.budget, caller.account);
  const [name, isAbandoned] = [channel as string, (): boolean => session.hasEnded];
  const unwatch = core.handlers.watch({
    kind: "service",
    name,
    caller,
    charge,
    isStreaming: false,
    isAbandoned,
  });
  charge.bytes = heldBytes;
  const running = new Promise((resolve) => resolve(service(data, context)))
    .then((result) => answer({ successful: true, data: result ?? null }))
    .catch((thrown: unknown) => {
      const explanation = settings.explain(thrown);
      if (!explanation) throw thrown;
      answer({ successful: false, ...explanation });
    })
    .catch((thrown: unknown) => {
      core.reporter.failure(`The service ${quote(name)}`, thrown, caller);
      const error = `500::${INTERNAL_ERROR}`;
      engine.deliver(session, outgoing(JSON.stringify({ channel, id, successful: false, error })));
    })
    .finally(() => {
      charge.bytes = 0;
      unwatch();
    });
  void session.busyWith(running);
}
