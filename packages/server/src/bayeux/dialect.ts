import { CONNECT, PING, RECONNECT, STATUS } from "@tidewire/bayeux-client/internal";
import { randomHex } from "../base/bytes.js";
import type { EventForm } from "./published-event.js";

type Fields = Record<string, unknown>;

/** Requests overlap and replies get lost, so a few older tokens still count. */
const VALID_TOKENS = 8;

/** What a dialect needs of a session. */
interface Client {
  readonly id: string;
  readonly acknowledges: boolean;
  /** The rolling tokens of a draft client that presented credentials, oldest first. */
  tokens: string[] | undefined;
}

const BAYEUX_1 = {
  eventForm: "plain" as EventForm,
  /** Whether `ack` and `replay` are on offer. */
  hasExtensions: true,
  /** Whether a subscription covers every channel below it, and a session has a channel of its own. */
  matchesPrefixes: false,
  /** Whether a connect's id is that of the last event received. If so, only a publish's id can show a repeat. */
  confirmsByEventId: false,
  /** The meta channels that only the other dialect has. */
  lacks: [STATUS, PING] as unknown[],
  /** What a client whose session is unknown is advised to do. */
  whenUnknown: "handshake",
  /** Added to a handshake's 401. */
  unauthenticated: {} as Fields,
  /** Faye's client names only the transport that it handshakes on, under a name of its own across origins. */
  impliedTransports: ["long-polling", "cross-origin-long-polling"],
  offeredTransports: (available: string[]): string[] => available,
  acceptsTransport: (type: unknown, enabled: readonly unknown[]): boolean => enabled.includes(type),
  holdsConnect: (_connect: Fields): boolean => true,
  /** How every reply starts. */
  echo: ({ channel, id }: Fields): Fields => ({ channel, id }),
  handshakeFields: ({ acknowledges }: Client, _handshake: Fields): Fields => ({
    version: "1.0",
    minimumVersion: "1.0",
    ext: { ack: acknowledges || undefined, replay: true },
  }),
  connectFields: (_client: Client): Fields | undefined => undefined,
  /** CometD has a connect's reply last, so that its batch number follows what it covers. */
  withEvents: (reply: string, events: string[]): string[] => [...events, reply],
};

/** All that differs between Bayeux 1.0 and the 0.1 draft. */
export type Dialect = Readonly<typeof BAYEUX_1>;

const DRAFT: Dialect = {
  eventForm: "draft",
  hasExtensions: false,
  matchesPrefixes: true,
  confirmsByEventId: true,
  lacks: [],
  whenUnknown: "recover",
  unauthenticated: { authSuccessful: false },
  impliedTransports: [],
  offeredTransports: () => ["http-polling"],
  acceptsTransport: () => true,
  holdsConnect: ({ channel }) => channel !== CONNECT,
  // A reconnect's id is that of the last event, not of the request.
  echo: ({ channel }) => ({ channel, version: 0.1 }),
  handshakeFields: (client, { authUser, authToken }) => ({
    minimumVersion: 0.1,
    successful: undefined,
    authSuccessful: true,
    authToken: (authUser ?? authToken) === undefined ? undefined : rollToken(client),
  }),
  connectFields: (client) => ({
    connectionId: `/meta/connections/${client.id}`,
    timestamp: new Date().toISOString(),
    authToken: client.tokens && rollToken(client),
  }),
  withEvents: (reply, events) => [reply, ...events],
};

/** As far as one message shows it. A session keeps that of its handshake. */
export const dialectOf = ({ version, channel }: Fields): Dialect =>
  version === 0.1 || version === "0.1" || channel === RECONNECT ? DRAFT : BAYEUX_1;

/** The next `authToken`. It starts with the client id, since the draft's subscribe carries no other. */
function rollToken(client: Client): string {
  const token = `${client.id}.${randomHex(12)}`;
  client.tokens = [...(client.tokens ?? []), token].slice(-VALID_TOKENS);
  return token;
}

export const clientIdOf = ({ clientId, authToken }: Fields): unknown =>
  clientId ?? (typeof authToken === "string" ? authToken.split(".")[0] : undefined);

/** A client that has been given tokens must return a recent one with every message. */
export const hasValidToken = ({ tokens }: Client, { authToken }: Fields): boolean =>
  !tokens || tokens.includes(authToken as string);
