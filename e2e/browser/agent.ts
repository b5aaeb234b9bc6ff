// Runs inside the page, worker or runtime under test, so it uses nothing but the clients and web standards.
import { octetStream } from "@tidewire/bluerpc-client";
import { WAYS_AND_LITE } from "../support/ways.js";

const wayNamed = (name) => WAYS_AND_LITE.find((way) => way.name === name);

/** Makes a client and records all that it tells. `urls.address` sends it another way than those who push to it. */
export function follow(name, urls, options = {}) {
  const way = wayNamed(name);
  const client = way.create(urls.address ?? way.address(urls), {
    backoff: { baseMs: 20, maxMs: 200 },
    ...options,
  });
  const [received, gaps, errors, causes] = [[], [], [], []];
  const waiting = new Map();
  const take = (n) => {
    received.push(n);
    waiting.get(n)?.();
  };
  client.on("gap", ({ reason }) => gaps.push(reason));
  client.on("error", ({ message }) => errors.push(message));
  client.on("state", (_state, cause) => cause && causes.push(cause.message));
  async function read() {
    for await (const item of way.messages(client)) {
      if (way.numberIn(item) !== undefined) take(way.numberIn(item));
    }
  }
  if (way.messages) read().catch(({ message }) => errors.push(message));

  /** Sends n by the client's own operation, or has the server push it if there is none. */
  async function send(n) {
    if (!way.send) return void (await way.inject(urls, n));
    const answer = await way.send(client, n);
    if (!way.messages) take(answer);
  }
  return {
    client,
    send,
    /** The message of each failure that changed the state. */
    causes,
    arrival: (n) => received.includes(n) || new Promise((resolve) => waiting.set(n, resolve)),
    report: () => ({ state: client.state, received, gaps, errors }),
    /** Resolves once 0 has gone round, which shows that any subscription stands. */
    async ready() {
      await client.connect();
      await send(0);
      await this.arrival(0);
    },
  };
}

/** More than a stream's credit, so that flow control and the socket's buffer come into play. */
async function streamBothWays(client) {
  const bytes = new Uint8Array(3_000_000).map((_, index) => index % 251);
  const echoed = await client.call("echo", octetStream(new Blob([bytes])));
  let length = 0;
  for await (const chunk of echoed) {
    if (chunk.some((byte, index) => byte !== bytes[length + index]))
      throw new Error("The stream was altered");
    length += chunk.length;
  }
  if (length !== bytes.length) throw new Error(`Only ${length} bytes came back`);
}

/** Connects, takes 0 to 4 round by the client's own sends and the server's pushes, and closes. */
export async function mainPath(name, urls, options) {
  const way = wayNamed(name);
  const follower = follow(name, urls, options);
  try {
    await follower.ready();
    for (const n of [1, 2]) await (way.inject ? way.inject(urls, n) : follower.send(n));
    await follower.arrival(2);
    for (const n of [3, 4]) await follower.send(n);
    await follower.arrival(4);
    if (way.protocol === "bluerpc") await streamBothWays(follower.client);
  } finally {
    await follower.client.close();
  }
  return follower.report();
}

/** Runs `action` for every entry of `byName` at once, and gives each result, or failure, under the same name. */
export async function each(byName, action) {
  const run = async ([name, value]) => [name, await action(value, name)];
  const entries = Object.entries(byName).map((entry) => run(entry).catch((error) => [entry[0], `${error}`]));
  return Object.fromEntries(await Promise.all(entries));
}

export const mainPaths = (urlsByWay) => each(urlsByWay, (urls, name) => mainPath(name, urls));

/** Reports why each client's first attempt, or first connection, ended. */
export const firstFailures = (urlsByWay, options?) =>
  each(urlsByWay, async (urls, name) => {
    const { client } = follow(name, urls, options);
    client.connect().catch(() => undefined);
    const { code, message, status, retryAfterMs } = await new Promise((resolve) =>
      client.on("state", (_state, cause) => cause && resolve(cause)),
    );
    await client.close();
    return { code, message, status, retryAfterMs };
  });

/** For tests that act in several steps. */
export const followers = {};

export const start = (urlsByWay, options) =>
  Promise.all(
    Object.entries(urlsByWay).map(([name, urls]) => (followers[name] = follow(name, urls, options)).ready()),
  );

export const reports = () => each(followers, (follower) => follower.report());

/** Connects, and as the page is left, sends 1 and closes. Its listener is added after the client's own. */
export const sayGoodbye = (urlsByWay) =>
  each(urlsByWay, async (urls, name) => {
    const way = wayNamed(name);
    const client = way.create(way.address(urls).replace("?consume=numbers", ""));
    await client.connect();
    addEventListener("pagehide", () => {
      way.send(client, 1).catch(() => undefined);
      client.close();
    });
    return client.state;
  });
