/** Functions that report how far the process grew between the two calls, in bytes. */
export function memoryProbe() {
  let before, peak, timer;
  return {
    watchMemory() {
      globalThis.gc();
      before = peak = process.memoryUsage.rss();
      timer = setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 20);
    },
    growth() {
      clearInterval(timer);
      return Math.max(peak, process.memoryUsage.rss()) - before;
    },
  };
}
