import { isRecord } from "@tidewire/transport/internal";
import type { MessageTypes } from "../wire/hint.js";
import { type Janrain, liveClient, page, type SharedClient } from "./page.js";
import { lockMethods } from "./lock-methods.js";

/** Where it keeps messages to replay on the next page. */
const CACHE_KEYS = ["backplaneCacheExpires", "backplaneCachedMessages", "backplaneCachedMessagesIndex"];

/** Janrain's library, if it is on the page and has been started on this bus. */
export function janrainOn(busName: string | undefined): Janrain | undefined {
  const library = page().janrain?.library;
  return library?.initialized && library.config.busName === busName ? library : undefined;
}

/**
 * Looks for Janrain's library, and has it leave the choice of channel to our client whenever both are on one bus.
 * Returns true if it was found just now.
 */
export function detectJanrain(): boolean {
  if (page().janrain) return false;
  const library = (globalThis as { Backplane?: Janrain }).Backplane;
  const isJanrain = isRecord(library?.channelByBus) && isRecord(library.config);
  // Its library for Backplane 2.0 has the same name.
  if (!isJanrain || library.version?.startsWith("2")) return false;
  const own = { ...library };
  const clientOnSameBus = (): SharedClient | undefined => {
    const client = liveClient();
    return client && janrainOn(client.busName) && client;
  };
  const hint = own.expectMessagesWithin?.bind(library);
  page().janrain = { library, hint };
  lockMethods(library, {
    finishInit: (name: unknown) => own.finishInit?.call(library, clientOnSameBus()?.channelName ?? name),
    resetCookieChannel() {
      const client = clientOnSameBus();
      if (client) client.resetCookieChannel();
      else own.resetCookieChannel.call(library);
    },
    expectMessagesWithin(seconds: number, types?: MessageTypes) {
      const client = clientOnSameBus();
      if (client && seconds > 0) client.expectMessagesWithin(seconds, types);
      else hint(seconds, types);
    },
  });
  return true;
}

/** Moves Janrain's library to our channel. One that is still waiting for a name gets ours when that arrives. */
export function moveJanrain(busName: string, channelName: string): void {
  const library = janrainOn(busName);
  const channelID = library?.config.channelID;
  if (!channelID || library.channelByBus[busName] === channelName) return;
  library.channelByBus[busName] = channelName;
  Object.assign(library.config, { channelName, channelID: channelID.replace(/[^/]*$/, () => channelName) });
  Object.assign(library, { cachedMessages: {}, cachedMessagesIndex: [] });
  clearJanrainCache();
}

/** After a logout, a page that has Janrain's library would otherwise replay the login. */
export function clearJanrainCache(): void {
  try {
    for (const key of CACHE_KEYS) document.defaultView?.localStorage.removeItem(key);
  } catch {
    // There is no page, or its storage is blocked, so there is no cache either.
  }
}
