import { fakeWebSockets } from "../../../transport/test/support/fake-socket.js";

const HOLD_MS = 5000;

/**
 * A Bayeux 1.0 server that takes the liberties of the specification, as `roll(n)`, a number below n, decides. It
 * splits, joins, reorders, repeats and delays replies, leaves out ids and acknowledgements, and puts events on
 * any response. `mode` is "plain", "ack" or "replay".
 */
export function modelServer(mode, roll) {
  const sessions = new Map();
  const log = [];
  const published = [];
  const cuts = new Set();
  // A reply without an id is told by its place, so such a server cannot repeat one.
  const omitsIds = roll(3) === 0;
  let lastSession = 0;

  const replyTo = ({ channel, id, subscription }, fields = {}) => ({
    channel,
    subscription,
    id: omitsIds ? undefined : id,
    successful: true,
    ...fields,
  });
  const someEvents = (session) => session.queue.splice(0, 1 + roll(4));

  function answerConnect(session) {
    const { held } = session;
    if (!held) return;
    session.held = undefined;
    clearTimeout(held.timer);
    if (mode !== "ack") return held.send([...someEvents(session), replyTo(held.message)]);
    if (session.unconfirmed.length === 0)
      [session.unconfirmed, session.batch] = [someEvents(session), session.batch + 1];
    held.send([...session.unconfirmed, replyTo(held.message, { ext: { ack: session.batch } })], true);
  }

  function wake(session) {
    if (session.push && mode !== "ack" && roll(2)) session.push(session.queue.splice(0));
    else answerConnect(session);
  }

  /** Returns the replies that are due at once. */
  function handle(message, send, isSocket) {
    const { channel, clientId, subscription, ext, advice, data } = message;
    if (channel === "/meta/handshake") {
      const id = `c${++lastSession}`;
      sessions.set(id, { channels: new Set(), queue: [], unconfirmed: [], batch: 0 });
      return [replyTo(message, { clientId: id, ext: { [mode]: true }, advice: { timeout: HOLD_MS } })];
    }
    const session = sessions.get(clientId);
    if (!session) return [replyTo(message, { successful: false, error: "402::Unknown client" })];
    if (channel === "/meta/connect") {
      session.held?.send([replyTo(session.held.message)]);
      clearTimeout(session.held?.timer);
      if (ext?.ack === session.batch) session.unconfirmed = [];
      const isDue = advice?.timeout === 0 || session.queue.length + session.unconfirmed.length > 0;
      session.held = { message, send, timer: setTimeout(() => answerConnect(session), isDue ? 0 : HOLD_MS) };
      session.push = isSocket && send;
      return [];
    }
    const replies = [replyTo(message)];
    if (channel === "/meta/subscribe") {
      session.channels.add(subscription);
      const cursor = ext?.replay?.[subscription] ?? -1;
      if (cursor >= 0)
        session.queue.push(...log.slice(cursor).filter((event) => event.channel === subscription));
      if (session.queue.length > 0) setTimeout(() => wake(session));
    } else if (channel === "/meta/unsubscribe") session.channels.delete(subscription);
    else if (channel === "/meta/disconnect") sessions.delete(clientId);
    else {
      published.push(data);
      if (roll(4) === 0) replies.pop();
    }
    if (!omitsIds && roll(5) === 0) replies.push(...replies);
    // Replayed events must stay in order, which two HTTP responses cannot promise.
    const mayCarryEvents = mode === "plain" || (mode === "replay" && isSocket);
    return mayCarryEvents && roll(2) ? [...someEvents(session), ...replies] : replies;
  }

  /** Moves replies about, and leaves events in their order. */
  function shuffle(messages) {
    const result = messages.filter((message) => "data" in message);
    for (const reply of messages.filter((message) => !("data" in message)))
      result.splice(omitsIds ? result.length : roll(result.length + 1), 0, reply);
    return result;
  }

  const { WebSocket } = fakeWebSockets((socket) => {
    let waiting = [];
    let timer;
    let isCut = false;
    const cut = () => {
      isCut = true;
      socket.drop();
    };
    const drain = () => {
      timer = undefined;
      if (isCut) return;
      const frame = waiting.splice(0, 1 + roll(5));
      if (waiting.length > 0) timer = setTimeout(drain, roll(30));
      socket.receive(JSON.stringify(frame.length === 1 && roll(2) ? frame[0] : frame));
    };
    // A batch number follows the events that it covers, since frames can be lost between them.
    const send = (messages, keepsOrder?) => {
      waiting = [...waiting, ...(keepsOrder ? messages : shuffle(messages))];
      timer ??= setTimeout(drain, roll(200));
    };
    cuts.add(cut);
    socket.onSend = (text) => send(JSON.parse(text).flatMap((message) => handle(message, send, true)));
    socket.accept();
  });

  const fetch = (_url, { body }) =>
    new Promise((resolve, reject) => {
      cuts.add(() => reject(new TypeError("reset")));
      const send = (messages) => setTimeout(resolve, roll(200), Response.json(shuffle(messages)));
      const messages = JSON.parse(body);
      const replies = messages.flatMap((message) => handle(message, send, false));
      if (messages[0].channel !== "/meta/connect" || replies.length > 0) send(replies);
    });

  return {
    WebSocket,
    fetch,
    published,
    /** Publishes the next number, and returns it. */
    emit(channel) {
      const n = log.length + 1;
      log.push({ channel, data: { n, event: { replayId: n } } });
      for (const session of sessions.values()) {
        if (!session.channels.has(channel)) continue;
        session.queue.push(log.at(-1));
        wake(session);
      }
      return n;
    },
    /** Breaks every connection, with all that is on its way. */
    cut() {
      for (const cut of [...cuts]) if (cuts.delete(cut)) cut();
    },
    forgetSessions() {
      for (const { held } of sessions.values()) {
        clearTimeout(held?.timer);
        held?.send([replyTo(held.message, { successful: false, error: "402::Unknown client" })]);
      }
      sessions.clear();
    },
  };
}
