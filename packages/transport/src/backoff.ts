/** The pause between attempts: a random time up to `baseMs`, doubling with each failure up to `maxMs`. */
export interface Backoff {
  baseMs: number;
  maxMs: number;
}

export function retryDelayMs(failures: number, { baseMs, maxMs }: Backoff, random: () => number): number {
  // Jitter comes after the cap, or a long outage would line every client up at maxMs.
  return random() * Math.min(maxMs, baseMs * 2 ** failures);
}
