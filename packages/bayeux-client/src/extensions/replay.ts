import { causedBy, checkArgument, isRecord } from "@tidewire/transport/internal";
import { HANDSHAKE, isWildcard, pathOf, SUBSCRIBE } from "../channel.js";
import type { BayeuxExtension, ExtensionContext } from "../extension.js";
import type { BayeuxMessage } from "../message.js";
import { ReplayCursor } from "./replay-cursor.js";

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

function replayIdOf({ data }: BayeuxMessage): number | undefined {
  const id = isRecord(data) && isRecord(data.event) ? data.event.replayId : undefined;
  return typeof id === "number" ? id : undefined;
}

/**
 * Salesforce's durable streaming. Each channel has a cursor that moves once its handlers have finished
 * with an event, and every reconnect resumes from there. A cursor that is too old fires `gap`.
 */
export function replay({ from = -1, fallback = -2, store }: ReplayOptions = {}): BayeuxExtension {
  checkArgument(Number.isSafeInteger(from) && from >= -2, "from must be -1, -2 or a replay id");
  checkArgument(fallback === -1 || fallback === -2, "fallback must be -1 or -2");
  /** By channel without its filter, which is how Salesforce names it in `ext.replay`. */
  const cursors = new Map<string, ReplayCursor>();
  /** Subscribes that await a reply, by message id, since a refusal need not name its channel. */
  const asked = new Map<unknown, string>();
  /** Channels that this session subscribed from an event's id, and that therefore missed nothing. */
  const resumed = new Set<string>();
  let client: ExtensionContext;
  let supported = false;

  async function load(path: string): Promise<ReplayCursor> {
    const stored = (await store?.get(path)) ?? undefined;
    const position = stored === undefined ? from : /^\s*-?\d+\s*$/.test(`${stored}`) ? Number(stored) : NaN;
    if (!Number.isSafeInteger(position))
      throw new Error(`The stored cursor for ${path} is not a replay id: "${stored}"`);
    return new ReplayCursor(position, async (id) => {
      try {
        await store?.set(path, id);
      } catch (cause) {
        client.report(causedBy("listener", `The replay store could not save ${path}`, cause));
      }
    });
  }

  function fallBackIfStale({ id, subscription, error }: BayeuxMessage): void {
    const channel =
      typeof subscription === "string" ? subscription : (asked.get(id) ?? [...asked.values()][0]);
    for (const [key, each] of asked) if (each === channel && asked.delete(key)) break;
    const cursor = channel && cursors.get(pathOf(channel));
    if (!cursor || cursor.position < 0 || !/^400.*replayId/is.test(String(error))) return;
    cursor.restart(fallback);
    // This gap stands for the reconnect's too.
    resumed.add(channel);
    client.retrySubscribe(channel);
    client.gap({ reason: "stale-cursor", channels: [channel] });
  }

  const cursorOf = ({ channel = "" }: BayeuxMessage): ReplayCursor | undefined =>
    cursors.get(pathOf(channel));

  return {
    attach: (context) => void (client = context),
    // Only a new subscribe makes the server send again what a lost response held.
    resume: (current) => (supported ? undefined : current),
    async outgoing(message) {
      const { channel, subscription } = message;
      if (channel === HANDSHAKE) message.ext = { ...message.ext, replay: true };
      // One cursor cannot stand for the several channels of a wildcard.
      if (channel !== SUBSCRIBE || !supported || typeof subscription !== "string" || isWildcard(subscription))
        return;
      const path = pathOf(subscription);
      const cursor = cursors.get(path) ?? (await load(path));
      cursors.set(path, cursor);
      asked.set(message.id, subscription);
      if (cursor.position >= 0) resumed.add(subscription);
      message.ext = { ...message.ext, replay: { [path]: cursor.position, [subscription]: cursor.position } };
    },
    incoming(message) {
      if (message.channel === HANDSHAKE) {
        supported = message.ext?.replay === true;
        asked.clear();
        resumed.clear();
      } else if (message.channel === SUBSCRIBE) fallBackIfStale(message);
      const id = replayIdOf(message);
      return id !== undefined && cursorOf(message)?.isRepeat(id) ? null : message;
    },
    dispatched(event, handled) {
      const id = replayIdOf(event);
      if (id !== undefined) cursorOf(event)?.track(id, handled);
    },
    filterGap(gap) {
      const channels = gap.channels.filter((channel) => !resumed.has(channel));
      return channels.length > 0 ? { ...gap, channels } : null;
    },
    close: () => Promise.all([...cursors.values()].map((cursor) => cursor.flush())),
  };
}
