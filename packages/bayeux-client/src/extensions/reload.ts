import { checkPositive, isRecord, withoutQuery } from "@tidewire/transport/internal";
import type { BayeuxExtension, ExtensionContext } from "../hooks/extension.js";
import { DISCONNECT, HANDSHAKE } from "../wire/channel.js";
import type { BayeuxMessage } from "../wire/message.js";
import { readFlag } from "../wire/scalars.js";

/** What {@link reload} takes. */
export interface ReloadOptions {
  /** A session left longer ago than this is not tried. Default: 10 s, after which CometD forgets a client. */
  maxAgeMs?: number;
}

/**
 * Carries the session over a reload or a move to another page of the same site, so that events sent in
 * between still arrive. Outside a page, or where `sessionStorage` is blocked, it does nothing.
 */
export function reload({ maxAgeMs = 10_000 }: ReloadOptions = {}): BayeuxExtension {
  checkPositive("maxAgeMs", maxAgeMs);
  const page = globalThis as Partial<EventTarget>;
  let client: ExtensionContext | undefined;
  let key: string | undefined;
  let handshake: BayeuxMessage | undefined;

  // Stored only while the page is away, because a duplicated tab copies the storage and must not share the session.
  const save = (): void => {
    try {
      // A session that the client has given up, as on `reconnect()`, must stay so.
      if (key && handshake && client?.session.clientId !== undefined)
        sessionStorage.setItem(key, JSON.stringify({ version: 1, leftAt: Date.now(), handshake }));
    } catch {
      // The next page starts a session of its own.
    }
  };
  const take = (storageKey: string): BayeuxMessage | undefined => {
    try {
      const text = sessionStorage.getItem(storageKey);
      sessionStorage.removeItem(storageKey);
      const saved: unknown = JSON.parse(text ?? "null");
      if (!isRecord(saved) || saved.version !== 1) return undefined;
      // Only the wall clock spans two pages. If it was set back, the age is unknown.
      if (!(Math.abs(Date.now() - Number(saved.leftAt)) <= maxAgeMs)) return undefined;
      return isRecord(saved.handshake) && typeof saved.handshake.clientId === "string"
        ? saved.handshake
        : undefined;
    } catch {
      return undefined;
    }
  };

  return {
    isForOneTab: true,
    attach: (context) => void (client = context),
    resume(current, url) {
      const isFirst = !key;
      key = `tidewire.bayeux.reload:${withoutQuery(url)}`;
      page.addEventListener?.("pagehide", save);
      const saved = take(key);
      return isFirst ? saved : current;
    },
    outgoing({ channel }) {
      if (channel !== DISCONNECT) return;
      // The app may close from its own `pagehide` listener, before ours or after it.
      handshake = undefined;
      if (key) take(key);
    },
    incoming(message) {
      if (message.channel === HANDSHAKE) handshake = readFlag(message.successful) ? message : undefined;
    },
    close() {
      handshake = undefined;
      page.removeEventListener?.("pagehide", save);
    },
  };
}
