import { ack, BayeuxClient, replay } from "@tidewire/bayeux-client";
import { WAYS, WAYS_AND_LITE } from "../support/ways.js";

const wayNamed = (name) => WAYS.find((way) => way.name === name);

const bayeuxWith = (transport, label, more) => ({
  ...wayNamed(`Bayeux over ${transport}`),
  name: `Bayeux over ${transport}, ${label}`,
  resumes: true,
  knowsItResumed: label !== "0.1",
  create: (url, options) => new BayeuxClient(url, { transports: [transport], ...options, ...more() }),
});

const objectBy = (way) => ({
  ...way,
  name: `${way.name}, an object`,
  isObject: true,
  address: (urls) => `${urls.liveresource}/number`,
});

/**
 * Every way, LiveResource's for an object too, and the Bayeux variants that promise more. One that `resumes`
 * loses nothing short of a restart, and if it `knowsItResumed`, fires no gap either.
 */
export const SUBJECTS = [
  ...WAYS_AND_LITE.map((way) => ({
    ...way,
    resumes: way.name === "MBWS",
    knowsItResumed: way.name === "MBWS",
  })),
  ...WAYS.filter(({ protocol }) => protocol === "liveresource").map(objectBy),
  ...["websocket", "eventsource", "long-polling"].flatMap((transport) => [
    bayeuxWith(transport, "ack", () => ({ extensions: [ack()] })),
    bayeuxWith(transport, "replay", () => ({ extensions: [replay()] })),
  ]),
  bayeuxWith("long-polling", "0.1", () => ({ dialect: "0.1" })),
].sort((a, b) => a.protocol.localeCompare(b.protocol));

/**
 * Short deadlines, so that a dead link is found in a second or two. Connecting takes `multiplex-ws` several round
 * trips under one deadline, and every subject shares one event loop, so a busy machine needs that one longest.
 */
export const HASTY_CLIENT = {
  backoff: { baseMs: 20, maxMs: 150 },
  connectTimeoutMs: 2000,
  ackTimeoutMs: 700,
  ackDelayMs: 20,
  maxSilenceMs: 1000,
  waitSeconds: 1,
  idleIntervalMs: 40,
  intervalMs: 40,
};

export const HASTY_SERVER = {
  // An overrun between two successful polls cannot be seen: see known-limits.test.ts.
  backplane: { channelWindow: 1000, busWindow: 1000 },
  bayeux: { timeoutMs: 300 },
  liveresource: { heartbeatMs: 200 },
  mbws: { heartbeatMs: 200 },
};
