export function start(_transport, view) {
  const client = new Tidewire.BlueRpcClient("/bluerpc", {
    onWire: Tidewire.wireLog(view.wire),
    // Far shorter than the defaults, so that recovery is quick to see.
    maxSilenceMs: 1000,
    connectTimeoutMs: 2000,
    backoff: { baseMs: 250, maxMs: 1000 },
  });
  client.on("gap", view.gap);
  client.connect();

  // The File goes up as a stream, and the result is a stream too.
  async function upload(file, signal) {
    const progress = await client.call("slowUpload", file, { signal });
    const sink = new WritableStream({ write: view.progress });
    await progress.pipeTo(sink, { signal });
  }
  return { client, upload };
}
