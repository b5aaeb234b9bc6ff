const where = { serverBaseURL: "/backplane/v1", busName: "demo" };

export function start(transport, view) {
  const client = new Tidewire.BackplaneClient({
    ...where,
    transport,
    onWire: Tidewire.wireLog(view.wire),
    // Far shorter than the defaults, so that recovery is quick to see.
    fastIntervalMs: 500,
    idleIntervalMs: 5000,
    connectTimeoutMs: 2500,
    backoff: { baseMs: 250, maxMs: 1000 },
  });
  client.on("gap", view.gap);
  for (const widget of view.widgets) client.subscribe(widget);

  async function announce(type, payload) {
    await client.connect();
    client.expectMessagesWithin(10, type);
    // A login server's job: a real page never holds the bus password.
    const login = { username: "demo", password: "demo" };
    const bus = new Tidewire.BackplaneBus({ ...where, ...login });
    const message = { source: location.origin, type, payload };
    await bus.post(client.channelName, [message]);
  }
  return { client, announce };
}
