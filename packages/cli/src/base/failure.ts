/** The command was asked for something that makes no sense. It exits with 2; any other error exits with 1. */
export class UsageError extends Error {
  override name = "UsageError";
}

const SYSTEM_FAULTS: Record<string, string> = {
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ENOENT: "no such file or folder",
  ENOSPC: "the disk is full",
  ENOTDIR: "no such file or folder",
};

export const codeOf = (thrown: unknown): unknown => (thrown as { code?: unknown } | undefined)?.code;

/** What went wrong, to end a sentence with. */
export function reasonOf(thrown: unknown): string {
  return SYSTEM_FAULTS[String(codeOf(thrown))] ?? (thrown instanceof Error ? thrown.message : String(thrown));
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
