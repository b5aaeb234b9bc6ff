// Each workload checks what it gets, and returns a rate. They run in Node and in a page.

export async function calls(call, inFlight, ms) {
  let made = 0;
  const start = performance.now();
  const worker = async () => {
    while (performance.now() - start < ms) {
      for (let batch = 0; batch < 4; batch++) {
        const id = made++;
        const reply = await call("echo", { id, name: "Ada Lovelace", tags: ["one", "two"], active: true });
        if (reply.id !== id || reply.tags[1] !== "two") throw new Error(`Call ${id} got a wrong answer`);
      }
    }
  };
  await Promise.all(Array.from({ length: inFlight }, worker));
  return made / ((performance.now() - start) / 1000);
}

export async function rows(call, count) {
  const start = performance.now();
  let next = 0;
  for await (const row of await call("rows", count)) {
    if (row.id !== next++) throw new Error(`Row ${next - 1} is wrong`);
  }
  if (next !== count) throw new Error(`Got ${next} of ${count} rows`);
  return count / ((performance.now() - start) / 1000);
}

/** With `maxBytesPerMs`, the reader dawdles to stay under that rate. */
export async function octets(call, bytes, maxBytesPerMs = Infinity) {
  const start = performance.now();
  let received = 0;
  for await (const piece of await call("octets", bytes)) {
    received += piece.length;
    const aheadMs = received / maxBytesPerMs - (performance.now() - start);
    if (aheadMs > 0) await new Promise((resolve) => setTimeout(resolve, aheadMs));
  }
  if (received !== bytes) throw new Error(`Got ${received} of ${bytes} bytes`);
  return bytes / 1e6 / ((performance.now() - start) / 1000);
}
