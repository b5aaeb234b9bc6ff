import { isolatesRequests } from "@tidewire/transport/internal";

let underWay = 0;
const waiting = /* @__PURE__ */ new Set<() => void>();

/** A resource that is being read may be about to join a shared connection, so it is counted while `read` lasts. */
export function trackRead(read: Promise<void>): void {
  const settled = (): void => {
    if (--underWay === 0) for (const action of waiting) action();
  };
  underWay++;
  read.then(settled, settled);
}

/** Calls back once no read is pending, which may be now. Returns the way to stop waiting. */
export function afterPendingReads(action: () => void): () => void {
  if (underWay === 0 || isolatesRequests()) action();
  else waiting.add(action);
  return () => void waiting.delete(action);
}
