import { randomHex } from "../base/bytes.js";
import { type Message, refusalOf } from "./message.js";
import type { Session } from "./session.js";

/** Requests overlap and replies get lost, so a few older tokens still count. */
const VALID_TOKENS = 8;

/** A draft session's next `authToken`. It starts with the client id, since the draft's subscribe carries no other. */
export function rollToken(session: Session): string {
  const token = `${session.id}.${randomHex(12)}`;
  if (session.tokens.push(token) > VALID_TOKENS) session.tokens.shift();
  return token;
}

export function clientIdOf({ clientId, authToken }: Message): unknown {
  return clientId ?? (typeof authToken === "string" ? authToken.split(".")[0] : undefined);
}

/** A session that presented credentials must return a recent token with every message. */
export function checkToken(session: Session, { authToken }: Message): void {
  if (session.tokens.length > 0 && !session.tokens.includes(authToken as string)) {
    throw refusalOf(401, "Missing or outdated authToken", { reconnect: "handshake" });
  }
}
