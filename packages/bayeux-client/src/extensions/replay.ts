import { causedBy, checkArgument, isRecord, RecentIds } from "@tidewire/transport/internal";
import type { BayeuxExtension, Cursors, ExtensionContext, Position, Recipient } from "../hooks/extension.js";
import { HANDSHAKE, isDirect, isWildcard, pathOf, SUBSCRIBE, UNSUBSCRIBE } from "../wire/channel.js";
import { identityOf, isRounded } from "../wire/identity.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";
import { diagnose, failureReasonOf } from "../wire/remedy.js";
import { readFlag } from "../wire/scalars.js";
import type { ReplayCursor } from "./replay-cursor.js";
import { ReplayGates } from "./replay-gates.js";
import { ReplayStream } from "./replay-stream.js";

/** Keeps cursors between runs. A `Map` fits, and so does anything async. */
export interface ReplayStore {
  /** The id last given to `set`, as a number or in digits; nothing if there is none. */
  get(channel: string): number | string | null | undefined | Promise<number | string | null | undefined>;
  set(channel: string, replayId: number): unknown;
}

/** What {@link replay} takes. */
export interface ReplayOptions {
  /** Where a channel without a cursor starts: -1 new events only, -2 all that are kept, or after an id. Default: -1. */
  from?: number;
  /** Where a channel starts when the server no longer has its cursor. Default: -2, which misses least. */
  fallback?: -1 | -2;
  store?: ReplayStore;
}

/** An event's place in its stream, and where the server gives one, its identity. */
interface Stamp {
  id: number;
  uuid: unknown;
}

/** Picks, of those that an event is about to go to, the ones that lack it. */
type Admit = <Each extends Recipient>(due: readonly Each[], movesCursors: boolean) => readonly Each[];

const SALESFORCE_REQUEST_BYTES = 32_768;

function stampOf({ data }: BayeuxMessage): Stamp | undefined {
  const event = isRecord(data) && isRecord(data.event) ? data.event : {};
  return typeof event.replayId === "number" ? { id: event.replayId, uuid: event.EventUuid } : undefined;
}

/** A rounded id may lie past its event. Resuming from just before it can repeat events, but skips none. */
const notPast = (id: number): number => (isRounded(id) ? id * (1 - Number.EPSILON) : id);

/** A busy server can name any fault in `error`, and the cursor is then as good as ever. */
const refusesCursor = (reply: BayeuxMessage): boolean =>
  [reply.error, failureReasonOf(reply)].some(
    (text) => typeof text === "string" && /^400.*replayId/is.test(text),
  ) && diagnose(reply).remedy !== "retry";

const channelsOf = (recipients: readonly Recipient[]): string[] => [
  ...new Set(recipients.map(({ channel }) => channel)),
];

/**
 * Salesforce's durable streaming. Each subscription has a cursor that moves once its handlers have finished
 * with an event, and every new session resumes from there. A cursor that is too old fires `gap`.
 */
export function replay({ from = -1, fallback = -2, store }: ReplayOptions = {}): BayeuxExtension {
  checkArgument(Number.isSafeInteger(from) && from >= -2, "from must be -1, -2 or a replay id");
  checkArgument(fallback === -1 || fallback === -2, "fallback must be -1 or -2");
  /** By channel without its filter, which is how the store and Salesforce's `ext.replay` name it. */
  const streams = new Map<string, ReplayStream>();
  /** Subscribes that await a reply, by message id, since a refusal need not name its channel. */
  const asked = new Map<unknown, { channel: string; position: number }>();
  /** Subscriptions that the server has confirmed, in any session. */
  const confirmed = new Set<string>();
  /** Those that this session subscribed from an event's id, and that therefore missed nothing. */
  const resumed = new Set<string>();
  /** Those whose cursor may have passed events: it does not vouch for them until the next gap. */
  const doubtful = new Set<string>();
  /** What each handler or loop has been given. */
  const given = new WeakMap<object, RecentIds>();
  const screened = new WeakMap<BayeuxEvent, (handled: Promise<boolean>) => void>();
  /** By subscription, the last event that it was given in its place, finished or not. */
  const latest = new Map<string, Position>();
  /** Where these subscriptions are to start, whatever their cursors say. */
  const starts = new Map<string, Parameters<Cursors["begin"]>[1]>();
  const gates = new ReplayGates();
  let client: ExtensionContext;
  let supported = false;
  let keyInDelivery: unknown;

  async function load(path: string): Promise<ReplayStream> {
    const stored = (await store?.get(path)) ?? undefined;
    const position = stored === undefined ? from : /^\s*-?\d+\s*$/.test(`${stored}`) ? Number(stored) : NaN;
    if (!Number.isInteger(position))
      throw new Error(`The stored cursor for ${path} is not a replay id: "${stored}"`);
    return new ReplayStream(notPast(position), {
      isListening: (channel) => client.isListening(channel),
      save: (id) => store?.set(path, id),
      onSaveFailed: (cause) =>
        client.report(causedBy("listener", `The replay store could not save ${path}`, cause)),
    });
  }

  const cursorOf = (channel: string): ReplayCursor | undefined => streams.get(pathOf(channel))?.find(channel);

  function takeSubscribeReply(reply: BayeuxMessage): void {
    const { id, subscription } = reply;
    const successful = readFlag(reply.successful);
    const key = asked.has(id)
      ? id
      : [...asked].find(([, each]) => typeof subscription !== "string" || each.channel === subscription)?.[0];
    const request = asked.get(key);
    if (!request) return;
    asked.delete(key);
    const { channel, position } = request;
    if (successful) {
      confirmed.add(channel);
      gates.of(channel).confirm();
    }
    const isStale = position >= 0 && refusesCursor(reply);
    if (successful === false && !isStale) gates.shut(channel);
    if (!isStale) return;
    streams.get(pathOf(channel))?.restart(channel, fallback);
    latest.delete(channel);
    // This gap stands for the reconnect's too.
    resumed.add(channel);
    client.retrySubscribe(channel);
    client.gap({ reason: "stale-cursor", channels: [channel] });
  }

  const admitUnstamped: Admit = (due) => {
    keyInDelivery = undefined;
    return due;
  };

  function admitting(event: BayeuxEvent, { id, uuid }: Stamp): Admit {
    const path = pathOf(event.channel);
    const hasUuid = typeof uuid === "string" && uuid !== "";
    // Ids are used again after a restart or a migration, so an id alone proves nothing.
    const key = identityOf([path, hasUuid ? uuid : [streams.get(path)?.restarts ?? 0, event.data]]);
    const canRepeat = hasUuid || !isRounded(id);
    return (due, movesCursors) => {
      const lacking = due.filter((recipient) => {
        const keys = given.get(recipient) ?? new RecentIds();
        given.set(recipient, keys);
        return keys.add(key) || !canRepeat;
      });
      const moved = movesCursors ? channelsOf(lacking).filter(cursorOf) : [];
      for (const channel of moved) latest.set(channel, { id: notPast(id), key });
      keyInDelivery = canRepeat ? key : undefined;
      screened.set(event, (handled) => {
        for (const channel of moved) cursorOf(channel)?.track(notPast(id), handled);
        void handled.then((wasHandled) => {
          if (!wasHandled) for (const recipient of lacking) given.get(recipient)?.delete(key);
        });
      });
      return lacking;
    };
  }

  return {
    maxBatchBytes: SALESFORCE_REQUEST_BYTES,
    cursors: {
      get isSupported() {
        return supported;
      },
      get key() {
        return keyInDelivery;
      },
      startOf: (channel) =>
        store || from === -1 || isWildcard(channel) || isDirect(channel) ? undefined : from,
      latest: (channel) => (supported && !doubtful.has(channel) ? latest.get(channel) : undefined),
      isHolding: (channel) => gates.holding().includes(channel),
      begin(channel, start) {
        latest.delete(channel);
        starts.set(channel, start);
      },
      forget() {
        for (const each of [streams, latest, starts, confirmed, doubtful, gates]) each.clear();
      },
    },
    attach: (context) => void (client = context),
    // Only a new subscribe makes the server send again what a lost response held.
    resume: (current) => (supported && !client.session.isIntact ? undefined : current),
    async outgoing(message) {
      const { channel, subscription } = message;
      if (channel === HANDSHAKE) message.ext = { ...message.ext, replay: true };
      if (!supported || typeof subscription !== "string") return;
      if (channel === UNSUBSCRIBE) {
        for (const set of [confirmed, resumed, doubtful, latest]) set.delete(subscription);
        gates.shut(subscription);
      }
      if (channel !== SUBSCRIBE) return;
      // One cursor cannot stand for the several channels of a wildcard.
      if (isWildcard(subscription)) return gates.addWildcard(subscription);
      const path = pathOf(subscription);
      const stream =
        streams.get(path) ??
        (await load(path).catch((error: unknown) => {
          gates.shut(subscription);
          throw error;
        }));
      streams.set(path, stream);
      const cursor = stream.open(subscription);
      if (starts.has(subscription)) cursor.inherit(starts.get(subscription));
      starts.delete(subscription);
      const position = cursor.resumeFrom;
      if (position >= 0 && !latest.has(subscription)) latest.set(subscription, { id: position });
      asked.set(message.id ?? {}, { channel: subscription, position });
      if (position >= 0) resumed.add(subscription);
      // It may get a cursor before this outage is over, too late for what it has missed.
      else if (confirmed.has(subscription) && !resumed.has(subscription)) doubtful.add(subscription);
      message.ext = { ...message.ext, replay: { [path]: position, [subscription]: position } };
      gates.ask(subscription, position);
    },
    incoming(message) {
      if (message.channel === HANDSHAKE) {
        supported = readFlag(message.ext?.replay) === true;
        asked.clear();
        resumed.clear();
        gates.clear();
      } else if (message.channel === SUBSCRIBE) takeSubscribeReply(message);
    },
    screen(event, recipients) {
      keyInDelivery = undefined;
      if (!supported) return recipients;
      const stamp = stampOf(event);
      const id = stamp && notPast(stamp.id);
      const admit: Admit = stamp ? admitting(event, stamp) : admitUnstamped;
      const channels = channelsOf(recipients).filter((channel) => !isWildcard(channel) && !isDirect(channel));
      if (id !== undefined) {
        // Without its filter, an event that is replayed for one subscription also moves the others' cursors.
        if (channels.length > 1) for (const channel of channels) doubtful.add(channel);
        gates.see(id, event);
      }
      const held = channels.filter((channel) =>
        gates.of(channel).hold(id, event, (isInPlace) => {
          const own = recipients.filter((each) => each.channel === channel);
          client.deliver(event, admit(own, isInPlace));
        }),
      );
      return admit(
        recipients.filter(({ channel }) => !held.includes(channel)),
        true,
      );
    },
    dispatched: (event, handled) => screened.get(event)?.(handled),
    skipBacklog() {
      for (const stream of streams.values()) stream.skipToNew();
      latest.clear();
    },
    filterGap(gap) {
      const channels = gap.channels.filter((channel) => doubtful.delete(channel) || !resumed.has(channel));
      return channels.length > 0 ? { ...gap, channels } : null;
    },
    close() {
      const channels = gates.holding();
      gates.clear();
      if (channels.length > 0) client.gap({ reason: "connection-lost", channels });
      return Promise.all([...streams.values()].map((stream) => stream.close()));
    },
  };
}
