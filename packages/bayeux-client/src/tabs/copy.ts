/** Copies as a BroadcastChannel would. A host without `structuredClone` has no tabs to copy for. */
export const copyOf = <T>(value: T): T => globalThis.structuredClone?.(value) ?? value;

export function canCopy(value: unknown): boolean {
  try {
    copyOf(value);
    return true;
  } catch {
    return false;
  }
}

/** What a value takes beside its text or bytes. */
const SLOT_BYTES = 16;

/** Roughly the memory that a copy takes. A hook may have put anything into it, even a cycle. */
export function weigh(value: unknown): number {
  let bytes = 0;
  const objects = new Set<object>();
  const count = (each: unknown): void => {
    bytes += SLOT_BYTES;
    if (typeof each === "string") bytes += each.length;
    else if (ArrayBuffer.isView(each)) bytes += each.byteLength;
    else if (typeof each === "object" && each) objects.add(each);
  };
  count(value);
  for (const object of objects) Object.values(object).forEach(count);
  return bytes;
}
