const url = "/liveresource/todos/";

export function start(mechanism, view) {
  const client = new Tidewire.LiveResource(url, {
    mechanisms: mechanism && [mechanism],
    onWire: Tidewire.wireLog(view.wire),
    // Far shorter than the defaults, so that recovery is quick to see.
    maxSilenceMs: 3000,
    waitSeconds: 5,
    connectTimeoutMs: 2500,
    backoff: { baseMs: 250, maxMs: 1000 },
  });
  view.clear();
  client.on("gap", view.gap);
  client.on("child-added", view.show);
  client.on("child-changed", view.show);
  client.on("child-removed", view.remove);

  async function write(method, id, todo) {
    const body = JSON.stringify(todo);
    const signal = AbortSignal.timeout(5000);
    const path = url + encodeURIComponent(id);
    const response = await fetch(path, { method, body, signal });
    const { ok, status } = response;
    if (!ok)
      throw Object.assign(new Error(`HTTP ${status}`), { status });
  }
  return { client, write };
}
