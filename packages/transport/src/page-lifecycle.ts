import type { WakeReason } from "./attempt.js";

/**
 * Follows the page or worker that we run in; elsewhere it does nothing. Returns the way to stop.
 * There is no `unload` handler, because one would keep the page out of the back/forward cache.
 */
export function watchPage(onLeave: () => void, onWake: (reason: WakeReason) => void): () => void {
  const { document } = globalThis as { document?: Document };
  const scope = globalThis as Partial<EventTarget>;
  const networkChanged = (): void => onWake("network");
  const returned = (): void => onWake("page");
  const listeners: [Partial<EventTarget> | undefined, string, (event: Event) => void][] = [
    [scope, "online", networkChanged],
    [scope, "offline", networkChanged],
    [scope, "pagehide", onLeave],
    [scope, "pageshow", (event) => (event as PageTransitionEvent).persisted && returned()],
    // Chromium ends a frozen page's WebSockets as if for good, and its streams can stay stuck after it wakes.
    [document, "freeze", onLeave],
    // A frozen page can wake without becoming visible.
    [document, "resume", returned],
    [document, "visibilitychange", () => document?.visibilityState === "visible" && returned()],
  ];
  for (const [target, type, listener] of listeners) target?.addEventListener?.(type, listener);
  return () => {
    for (const [target, type, listener] of listeners) target?.removeEventListener?.(type, listener);
  };
}
