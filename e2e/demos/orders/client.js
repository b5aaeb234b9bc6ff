// One queue for each tab: consumers of the same queue take turns.
const queue = `orders-${Math.random().toString(36).slice(2)}`;

export function start(protocol, view) {
  const client = new Tidewire.MbwsClient(`/mbws?consume=${queue}`, {
    protocol,
    window: { maxCount: 8 },
    onWire: Tidewire.wireLog(view.wire),
    // Far shorter than the defaults, so that recovery is quick to see.
    maxSilenceMs: protocol === "mbws" ? 5000 : Infinity,
    ackTimeoutMs: 4000,
    connectTimeoutMs: 2500,
    backoff: { baseMs: 250, maxMs: 1000 },
  });
  client.on("gap", view.gap);
  client.subscribe(({ body }) => view.cook(JSON.parse(body)));

  // On MBWS, resolves when the broker has acknowledged the order.
  const place = (order) =>
    client.send({ to: queue, body: JSON.stringify(order) });
  return { client, place };
}
