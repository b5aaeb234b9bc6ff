/**
 * Takes one message round one client on one transport, against the app of support.ts. Gives `{ heard }`, or the first
 * failure as `{ code, status, message }`. It refers to nothing outside itself, so that a page can run it too.
 * With no transport, Bayeux and LiveResource choose their own.
 */
export async function useClient(Tidewire, write, { base, protocol, transport, options }) {
  // Leaving the loop is what acknowledges an MBWS message.
  async function first(loop) {
    for await (const item of loop) return item;
  }
  const url = `${base}/${protocol}`;
  const [create, use] = {
    backplane: [
      () =>
        new Tidewire.BackplaneClient({
          serverBaseURL: `${url}/v1`,
          busName: "team",
          channelName: "notes",
          transport,
          idleIntervalMs: 20,
          ...options,
        }),
      async (client) => {
        const [{ payload }] = await Promise.all([first(client.messages()), write(protocol, "hello")]);
        return payload;
      },
    ],
    bayeux: [
      () =>
        new Tidewire.BayeuxClient(url, {
          transports: transport && [transport === "callback-polling" ? Tidewire.callbackPolling : transport],
          ...options,
        }),
      async (client) => {
        const events = client.messages("/room");
        await client.connect();
        await client.publish("/room", await client.call("/service/sign", "hello"));
        return (await first(events)).data;
      },
    ],
    bluerpc: [() => new Tidewire.BlueRpcClient(url, options), (client) => client.call("sign", "hello")],
    liveresource: [
      () => new Tidewire.LiveResource(`${url}/notes/`, { mechanisms: transport && [transport], ...options }),
      async (client) => {
        const added = new Promise((resolve) => client.once("child-added", resolve));
        await write(protocol, "hello");
        return (await added).text;
      },
    ],
    mbws: [
      () => new Tidewire.MbwsClient(`${url}?consume=${transport}`, { protocol: transport, ...options }),
      async (client) => {
        const [{ body }] = await Promise.all([
          first(client.messages()),
          client.send({ to: transport, body: "hello" }),
        ]);
        return body;
      },
    ],
  }[protocol];

  const client = create();
  // A browser hides why it was refused, so there a client would try again for ever.
  const failure = new Promise((_, reject) => client.on("state", (_state, cause) => cause && reject(cause)));
  try {
    return { heard: await Promise.race([failure, client.connect().then(() => use(client))]) };
  } catch ({ code, status, message }) {
    return { code, status, message };
  } finally {
    await client.close();
  }
}
