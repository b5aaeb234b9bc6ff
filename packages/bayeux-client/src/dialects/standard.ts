import { CONNECT, coveringNames, HANDSHAKE, isConnect, isMeta, UNSUBSCRIBE } from "../wire/channel.js";
import type { BayeuxDialect, MessageWriter } from "./dialect.js";

/** It keeps nothing: an event's id is its publisher's, and proves no repeat. */
const writer: MessageWriter = {
  handshake: (transports) => ({
    channel: HANDSHAKE,
    version: "1.0",
    minimumVersion: "1.0",
    supportedConnectionTypes: transports,
  }),
  connect: (connectionType, timeout) => ({
    channel: CONNECT,
    connectionType,
    ...(timeout !== undefined && { advice: { timeout } }),
  }),
  // There is no ping, but leaving a channel that we never joined does as well.
  probe: () => ({ channel: UNSUBSCRIBE, subscription: "/tidewire/probe" }),
  stamp(message, id, clientId) {
    message.id = id;
    if (clientId !== undefined) message.clientId = clientId;
  },
  // What a success advises is about the next connect.
  adviceOnFailure: () => ({}),
};

/** Bayeux 1.0. */
export const standard: BayeuxDialect = {
  version: "1.0",
  rules: {
    echoesIds: true,
    adviceLooksAhead: false,
    resendsEvents: false,
    sendsEarly: true,
    hasPing: false,
    transportFor: (wanted) => wanted,
    cover: (channel, hasWildcards, gather) =>
      hasWildcards ? coveringNames(channel).forEach(gather) : gather(channel),
    // Servers send partial advice, so unmentioned values stay.
    keptAdvice: (standing) => ({ ...standing, "multiple-clients": false }),
    isReplyOptional: (channel) => !isMeta(channel) || isConnect(channel),
    meansUnknownClient: () => false,
    createWriter: () => writer,
  },
};
