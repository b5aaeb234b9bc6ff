import { expect, onTestFinished, vi } from "vitest";
import WebSocket from "ws";
import { startGate } from "../support/gate.js";
import { startServer } from "../../packages/test-server/test/support/start.js";

export const failureOf = (promise) =>
  promise.then(
    () => "resolved",
    (error) => error,
  );

/** `ws` behind a browser's interface, which shows no pings and no parts of a frame. */
export class BrowserSocket {
  #socket;

  constructor(url, protocols) {
    this.#socket = new WebSocket(url, protocols);
    this.#socket.binaryType = "arraybuffer";
    for (const name of ["onopen", "onmessage", "onclose", "onerror"])
      this.#socket[name] = (event) => this[name]?.(event);
    onTestFinished(() => this.#socket.terminate());
  }

  get protocol() {
    return this.#socket.protocol;
  }

  get bufferedAmount() {
    return this.#socket.bufferedAmount;
  }

  send(data) {
    this.#socket.send(data);
  }

  close(code) {
    this.#socket.close(code);
  }
}

/** Counts a client's requests and sockets, through the options that replace them. */
function countingNetwork() {
  const live = new Set();
  const network = { live, opened: 0, mostAtOnce: 0 };
  const track = (connection) => {
    network.opened++;
    network.mostAtOnce = Math.max(network.mostAtOnce, live.add(connection).size);
  };
  class CountedSocket extends WebSocket {
    constructor(...args) {
      super(...args);
      track(this);
      this.on("close", () => live.delete(this));
    }
  }
  async function countedFetch(url, init) {
    track(init);
    init.signal.addEventListener("abort", () => live.delete(init));
    const response = await fetch(url, init);
    if (!response.headers.get("content-type")?.includes("event-stream")) live.delete(init);
    return response;
  }
  return { network, options: { WebSocket: CountedSocket, fetch: countedFetch } };
}

/**
 * One client of the given way, and a test server for it. `address` can change where it goes, and with `gated`
 * it goes through a gate.
 */
export async function setUp(way, { address = (url) => url, gated = false, ...options } = {}) {
  /** What BlueRPC's `echo` was called with. */
  const echoed = [];
  const server = await startServer({
    // In a real black hole, or at the end of a slow link, the client would not see the server give up first.
    mbws: { silenceTimeoutMs: 1e9 },
    bayeux: { maxIntervalMs: 1e9 },
    // The server shares this process's clock, which some tests set forward.
    backplane: { channelExpiryMs: 1e9 },
    // Deflating takes real time, which a test that skips time would see as minutes.
    bluerpc: { compression: !gated, methods: { echo: (value) => (echoed.push(value), value) } },
  });
  const gate = gated && (await startGate(server.port));
  const route = gate ? gate.via : (url) => url;
  const counting = countingNetwork();
  const create = () =>
    way.create(address(route(way.address(server.urls))), {
      backoff: { baseMs: 5, maxMs: 50 },
      ...counting.options,
      ...options,
    });
  const client = create();
  const [states, causes, errors, gaps, received] = [[], [], [], [], []];
  client.on("state", (state, cause) => void (states.push(state), cause && causes.push(cause)));
  client.on("error", (error) => errors.push(error)).on("gap", (gap) => gaps.push(gap));
  onTestFinished(() => client.close());
  const reaches = (state) => expect.poll(() => client.state).toBe(state);
  let loop;
  let last = 1000;

  /** Collects all that is delivered in `received`, and resolves once open. */
  async function listen() {
    if (way.messages && !loop) {
      loop = way.messages(client);
      failureOf(
        (async () => {
          for await (const item of loop) received.push(way.numberIn(item));
        })(),
      );
    }
    await client.connect();
    await loop?.subscribed;
  }

  /** Passes if a message gets through. */
  async function works() {
    const n = ++last;
    await listen();
    if (!way.inject) return expect(await way.send(client, n)).toBe(n);
    await way.inject(server.urls, n);
    await expect.poll(() => received).toContain(n);
  }

  /** Collects what the server has taken from any client, as seen from beside it. */
  async function witness() {
    if (!way.messages) return echoed;
    const taken = [];
    const watching = way.witness ?? way;
    const other = watching.create(way.address(server.urls));
    onTestFinished(() => other.close());
    (async () => {
      for await (const item of watching.messages(other)) taken.push(way.numberIn(item));
    })();
    await other.connect();
    return taken;
  }

  return {
    ...server,
    gate,
    witness,
    network: counting.network,
    create,
    client,
    states,
    causes,
    errors,
    gaps,
    received,
    reaches,
    listen,
    works,
  };
}

/** Timers that run as usual until `skip` jumps them forward, with real I/O in between. */
export function useSkippableTimers() {
  vi.useFakeTimers({
    shouldAdvanceTime: true,
    advanceTimeDelta: 5,
    toFake: ["setTimeout", "clearTimeout", "Date"],
  });
  onTestFinished(() => void vi.useRealTimers());
  return async function skipUntil(condition, limitMs) {
    for (let skipped = 0; skipped < limitMs && !condition(); skipped += 500)
      await vi.advanceTimersByTimeAsync(500);
  };
}
