function mix(hash: number, text: string): number {
  for (let at = 0; at < text.length; at++) {
    hash = Math.imul(hash ^ text.charCodeAt(at), 0x5bd1e995);
    hash ^= hash >>> 15;
  }
  return hash;
}

function digest(seed: number, value: unknown): number {
  if (typeof value !== "object" || !value) return mix(seed, `${typeof value}${value as string}.`);
  let sum = Array.isArray(value) ? 1 : 2;
  // Adding makes the order of the keys irrelevant.
  for (const [key, member] of Object.entries(value)) sum = (sum + digest(mix(seed, key), member)) | 0;
  return mix(sum ^ seed, "{}");
}

/**
 * A 32-bit stand-in for one state of an id, taken before the app can change the content. Different
 * fingerprints prove a difference. Equal ones are grounds to ask again, never to drop anything.
 */
export const fingerprint = (id: string, content: unknown): number => digest(mix(1, id), content);

/** Whether parsing may have rounded a number in `value`, so that it can equal what was sent as something else. */
export function mayBeRounded(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return typeof value === "object" && !!value && Object.values(value).some(mayBeRounded);
}
