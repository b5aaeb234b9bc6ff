import { CONNECT } from "@tidewire/bayeux-client/internal";
import type { Caller } from "../core/user.js";
import type { Engine } from "./engine.js";
import { extOf, isDraftMessage, type Message, refusalOf, timeoutOf, unknownClient } from "./message.js";
import type { Peer } from "./peer.js";
import { refusalReply, reply } from "./replies.js";
import { rollToken } from "./rolling-token.js";
import type { HeldConnect, Session } from "./session.js";

const DRAFT_TRANSPORT = "http-polling";
const FAYE_HANDSHAKE_TYPES: unknown[] = ["long-polling", "cross-origin-long-polling"];

/** Returns the fields of the reply. Throws a Refusal, or an HttpError if there is no room. */
export function handshake(engine: Engine, peer: Peer, caller: Caller, message: Message): Message {
  const { timeoutMs, intervalMs, transports, keptExt } = engine.settings;
  const isDraft = isDraftMessage(message);
  const offered = isDraft
    ? [DRAFT_TRANSPORT]
    : transports.filter((type) => type !== "websocket" || peer.canUpgrade);
  const wanted = message.supportedConnectionTypes;
  if (message.version === undefined || !Array.isArray(wanted))
    throw refusalOf(400, "A handshake needs version and supportedConnectionTypes", { reconnect: "none" });
  // Faye's client names only the transport that it handshakes on, under a name of its own across origins.
  if (
    !wanted.some(
      (type) => offered.includes(type as string) || (!isDraft && FAYE_HANDSHAKE_TYPES.includes(type)),
    )
  )
    throw refusalOf(301, `The connection types on offer are ${offered.join(" ")}`, { reconnect: "none" });

  const ext = keptExt(extOf(message));
  const kept = { ...caller, ext };
  const acknowledges = !isDraft && extOf(message).ack === true;
  const session = engine.create({
    caller: kept,
    ext,
    handshakeId: message.id,
    rate: engine.core.authenticator.newRate(),
    isDraft,
    acknowledges,
  });
  peer.admit(kept, session);
  const common = {
    clientId: session.id,
    supportedConnectionTypes: offered,
    advice: { reconnect: "retry", interval: intervalMs, timeout: timeoutMs },
  };
  if (!isDraft)
    return {
      ...common,
      version: "1.0",
      minimumVersion: "1.0",
      ext: { ack: acknowledges || undefined, replay: true },
    };
  const authToken = (message.authUser ?? message.authToken) === undefined ? undefined : rollToken(session);
  return { ...common, minimumVersion: 0.1, successful: undefined, authSuccessful: true, authToken };
}

/** A connect, and the way to answer it. */
export interface Connect {
  readonly message: Message;
  readonly arrivedAt: number;
  readonly mayHold: boolean;
  send(messages: string[]): void;
}

/** Throws a Refusal, or an HttpError if there is no room to hold it. */
export function connect(
  engine: Engine,
  peer: Peer,
  caller: Caller,
  session: Session,
  request: Connect,
): void {
  const { timeoutMs, intervalMs, transports } = engine.settings;
  const { message } = request;
  const isDraft = session.form === "draft";
  const type =
    message.connectionType === "cross-origin-long-polling" ? "long-polling" : message.connectionType;
  if (!isDraft && !transports.includes(type as string))
    throw refusalOf(301, "That connection type is not on offer", { reconnect: "none" });
  // It closed while a hook ran, and would take events that nobody reads.
  if (peer.isClosed) return;

  const stream = type === "eventsource" ? session.stream : undefined;
  // With a stream to carry the events, the client need only show up now and then.
  const [timeout, interval] = stream && !session.acknowledges ? [0, timeoutMs] : [timeoutMs, intervalMs];
  peer.barrier?.connected();
  const answersAtOnce =
    !request.mayHold || !!peer.barrier?.refusal || (isDraft && message.channel === CONNECT);
  const holdMs = answersAtOnce ? 0 : Math.min(timeout, timeoutOf(message));
  const held = heldConnect(session, peer, request, { reconnect: "retry", interval, timeout });
  if (holdMs > 0) peer.hold(caller, () => session.detach(held) && held.answer([], undefined));
  peer.onClose(() => {
    session.detach(held);
    if (peer.outlet) session.detach(peer.outlet);
  });
  // A native EventSource hides comments, so life is shown by an empty batch.
  if (stream?.backlog === 0) stream.send("[]");
  session.confirm(message);
  session.hold(held, peer.outlet ?? stream, holdMs, interval);
}

function heldConnect(
  session: Session,
  { barrier }: Peer,
  { message, arrivedAt, send }: Connect,
  advice: Message,
): HeldConnect {
  const isDraft = session.form === "draft";
  return {
    answer(events, batch) {
      if (session.hasDisconnected)
        return send([reply(message, arrivedAt, { advice: { reconnect: "none" } })]);
      if (session.hasEnded) return send([refusalReply(message, arrivedAt, unknownClient(isDraft))]);
      const fields: Message = { clientId: session.id, advice };
      // Its publishes are turned back until its next connect.
      if (barrier?.refusal) fields.advice = { ...advice, interval: 0 };
      if (batch !== undefined) fields.ext = { ack: batch };
      if (isDraft) {
        Object.assign(fields, {
          connectionId: `/meta/connections/${session.id}`,
          timestamp: new Date().toISOString(),
          authToken: session.tokens.length > 0 ? rollToken(session) : undefined,
        });
      }
      const own = reply(message, arrivedAt, fields);
      // The draft has the reply first. CometD has it last, so that its batch number follows what it covers.
      send(isDraft ? [own, ...events] : [...events, own]);
    },
  };
}
