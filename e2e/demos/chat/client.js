export function start(transport, view) {
  const client = new Tidewire.BayeuxClient("/bayeux", {
    transports: transport && [transport],
    extensions: [Tidewire.ack()],
    onWire: Tidewire.wireLog(view.wire),
    // Far shorter than the defaults, so that recovery is quick to see.
    connectTimeoutMs: 2500,
    backoff: { baseMs: 250, maxMs: 1000 },
  });
  client.on("gap", view.gap);
  client.subscribe("/chat/room", view.message).catch(view.unsubscribed);

  // Waits through an outage, and rejects if the message may be lost.
  const send = (message) => client.publish("/chat/room", message);
  return { client, send };
}
