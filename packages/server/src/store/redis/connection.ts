import { randomBytes } from "node:crypto";
import { TidewireError } from "@tidewire/transport";
import { retryDelayMs, settleWithin } from "@tidewire/transport/internal";
import { ErrorReply } from "redis";
import type { Reporter } from "../../base/reporter.js";
import { nextTurn, pause } from "../../base/timers.js";
import { type Client, createRedisClient, destroyClient } from "./clients.js";
import type { RedisSettings } from "./options.js";
import { Script } from "./script.js";

/** Part of every key. A change of what keys hold needs a new version, and a migration. */
const FORMAT = "v1";
const BACKOFF = { baseMs: 100, maxMs: 2000 };
const MOVING_BACKOFF = { baseMs: 10, maxMs: 250 };
const PULSES_IN_TIMEOUT = 5;
/** The same trouble is logged again after this long. */
const REPEAT_MS = 30_000;
/** How long a node that stops has to tell Redis what it lets go of. Other nodes see to the rest. */
const CLOSE_GRACE_MS = 2000;

/** Redis gives these before a script starts, unless the error goes on to name a line of the script. */
const REFUSALS =
  /^(OOM|NOAUTH|WRONGPASS|NOPERM|LOADING|READONLY|MISCONF|BUSY|CLUSTERDOWN|MASTERDOWN|NOREPLICAS|MOVED)\b(?!.*user_script)/;
/**
 * A script has not started because its slot is moving. The last two are the `redis` package's, when it is sent to a
 * server that has no slot yet, or back and forth.
 */
const MOVING = /^(TRYAGAIN|ASK|Cannot find node|Too many Cluster redirections)\b(?!.*user_script)/;
const ADVICE: Record<string, string> = {
  OOM: "it is full, so nothing new is accepted until queues drain or maxmemory is raised",
  NOAUTH: "it wants a password; put one in the url",
  WRONGPASS: "it refuses the user name or password in the url",
  MOVED: "it is a cluster; set cluster: true",
};

/** It also shows that scripts are allowed, and that the version has the flags that ours use. */
const INSPECT = new Script(`
local memory = redis.pcall('INFO', 'memory')
return cjson.encode(type(memory) == 'string' and not memory:find('maxmemory:0\\r') and not memory:find('maxmemory_policy:noeviction'))
`);

/**
 * A log or a broker. It talks to Redis in rounds, one at a time, for as long as more are requested. All that comes up
 * during one round goes in the next, so work is batched by as much as Redis is behind, and keeps its order.
 */
export abstract class RedisResource {
  readonly redis: RedisConnection;
  readonly key: string;
  /** Settles when no round is under way or due. */
  running: Promise<void> | undefined;
  #isDue = false;

  constructor(redis: RedisConnection, name: string) {
    this.redis = redis;
    this.key = redis.keyOf(name);
    redis.resources.set(this.key, this);
  }

  /** It must not reject. */
  protected abstract round(): Promise<void>;
  /** A script has announced something under its name, or with no `detail`, announcements may have been missed. */
  abstract wake(detail?: string): void;
  /** Whatever was under way has an unknown outcome. */
  lost?(): void;

  /** About once a second while Redis is there, and as soon as it is back. */
  pulse(): void {
    this.requestRound();
  }

  protected requestRound(): void {
    this.#isDue = true;
    this.running ??= this.#run();
  }

  async #run(): Promise<void> {
    while (this.#isDue) {
      // Whatever else has arrived on the sockets gets to join in.
      await new Promise(setImmediate);
      this.#isDue = false;
      await this.round();
    }
    this.running = undefined;
  }
}

type Call = [script: Script, key: string, input: object, grows: boolean];

interface Running {
  reject(reason: TidewireError): void;
  pulses: number;
}

interface Link {
  readonly commands: Client;
  readonly announcements: Client;
  readonly running: Set<Running>;
  isUp: boolean;
  silentPulses: number;
}

/** This node's two connections to Redis: one for scripts, and one to hear what other nodes' scripts announce. */
export class RedisConnection {
  readonly settings: RedisSettings;
  readonly reporter: Reporter;
  readonly nodeId = randomBytes(8).toString("hex");
  /** Where scripts announce, as a name, a line break and the detail. */
  readonly channel: string;
  /** Whatever is read under another key waits until this log is up to date, so that nothing overtakes a logout. */
  leadingLog: { readonly key: string; upToDate(): Promise<void> | undefined } | undefined;
  readonly resources = new Map<string, RedisResource>();
  readonly #name: string;
  readonly #timer: NodeJS.Timeout;
  /** Work that comes at once after the start waits for the first attempt. */
  #starting: Promise<void> | undefined;
  #link: Link | undefined;
  #retry: NodeJS.Timeout | undefined;
  #failures = 0;
  #trouble: { text: string; loggedAt: number } | undefined;
  #isRefusing = false;

  constructor(settings: RedisSettings, reporter: Reporter) {
    this.settings = settings;
    this.reporter = reporter;
    this.channel = `${settings.prefix}:${FORMAT}:announcements`;
    this.#name = `Redis at ${settings.url.map(({ host }) => host).join(", ")}`;
    this.#timer = setInterval(() => this.#pulse(), Math.min(settings.timeoutMs / PULSES_IN_TIMEOUT, 1000));
    this.#starting = this.#connect().finally(() => (this.#starting = undefined));
  }

  /** Whether a script could run now, or will wait to. */
  get isUp(): boolean {
    return !!this.#starting || !!this.#link?.isUp;
  }

  get isReady(): boolean {
    return !!this.#link?.isUp && !this.#isRefusing;
  }

  /** The start of all of a log's or broker's keys. The braces keep them in one slot of a cluster. */
  keyOf(name: string): string {
    return `${this.settings.prefix}:${FORMAT}:{${name.replace(/[{}%\n]/g, encodeURIComponent)}}`;
  }

  /**
   * `grows` says that it adds data. While a cluster moves its slot, it waits for up to `timeoutMs`. Rejects with
   * `unreachable` if it did not run, and otherwise with `outcome-unknown`.
   */
  async run<Output>(script: Script, key: string, input: object, grows: boolean): Promise<Output> {
    if (this.#starting) await this.#starting;
    const link = this.#link;
    let deadline: number | undefined;
    for (let tries = 0; link?.isUp && link === this.#link; tries++) {
      const output = await this.#runOnce(link, [script, key, input, grows]);
      if (output !== undefined && grows && this.#isRefusing) this.#recovered();
      if (output !== undefined) return this.#afterLeadingLog(link, key, output as Output);
      deadline ??= performance.now() + this.settings.timeoutMs;
      if (performance.now() >= deadline) {
        const text = `has been moving the slot of ${key} for over ${this.settings.timeoutMs} ms`;
        this.reporter.error(
          `${this.#name} ${text}. Nothing there is acknowledged until the move is finished`,
        );
        throw new TidewireError("unreachable", `Redis ${text}`);
      }
      await pause(retryDelayMs(tries, MOVING_BACKOFF, Math.random));
    }
    throw away("unreachable", this.#trouble?.text);
  }

  async close(): Promise<void> {
    const rounds = [...this.resources.values()].map(({ running }) => running ?? Promise.resolve());
    await settleWithin(CLOSE_GRACE_MS, rounds);
    clearInterval(this.#timer);
    clearTimeout(this.#retry);
    this.#trouble = undefined;
    if (this.#link) this.#drop(this.#link);
  }

  /** Gives nothing if the slot is moving. */
  async #runOnce(link: Link, call: Call): Promise<unknown> {
    let running!: Running;
    try {
      return await new Promise<unknown>((resolve, reject) => {
        link.running.add((running = { reject, pulses: 0 }));
        evaluate(link.commands, call).then(resolve, (thrown) =>
          this.#isMoving(thrown) ? resolve(undefined) : reject(this.#explain(link, thrown)),
        );
      });
    } finally {
      link.running.delete(running);
    }
  }

  async #afterLeadingLog<Output>(link: Link, key: string, output: Output): Promise<Output> {
    if (!this.leadingLog || key === this.leadingLog.key) return output;
    // Its announcement comes by the other connection, and may be waiting to be read.
    await nextTurn();
    await this.leadingLog.upToDate();
    if (link === this.#link) return output;
    throw away("outcome-unknown", this.#trouble?.text);
  }

  #isMoving(thrown: unknown): boolean {
    const { message = "" } = Object(thrown) as Partial<Error>;
    return MOVING.test(message) || (this.settings.cluster && message.startsWith("MOVED"));
  }

  async #connect(): Promise<void> {
    const fail = (thrown: unknown): void => this.#fail(link, thrown);
    const link: Link = {
      commands: createRedisClient(this.settings, fail),
      announcements: createRedisClient(this.settings, fail),
      running: new Set(),
      isUp: false,
      silentPulses: 0,
    };
    this.#link = link;
    const opening = (async () => {
      for (const client of [link.commands, link.announcements]) {
        await client.connect();
        if (this.#link !== link) return destroyClient(client);
      }
      await link.announcements.subscribe(this.channel, (message) => this.#hear(link, message));
      await link.announcements.subscribe(`${this.channel}:${this.nodeId}`, () => (link.silentPulses = 0));
      if (await evaluate(link.commands, [INSPECT, this.keyOf("inspect"), {}, false]))
        this.reporter.warn("Redis may evict keys, and so lose messages; set maxmemory-policy to noeviction");
    })();
    await new Promise<void>((resolve) => {
      link.running.add({ reject: () => resolve(), pulses: 0 });
      opening.then(resolve, fail);
    });
    if (this.#link !== link) return;
    link.running.clear();
    link.isUp = true;
    link.silentPulses = 0;
    this.#askForRoom();
    for (const resource of this.resources.values()) {
      resource.wake();
      resource.pulse();
    }
  }

  #hear(link: Link, message: string): void {
    const end = message.indexOf("\n");
    if (this.#link === link) this.resources.get(message.slice(0, end))?.wake(message.slice(end + 1));
  }

  /**
   * A message to ourselves tests both connections. Silence is counted in pulses, so that a stall of our own is not
   * taken for Redis's.
   */
  #pulse(): void {
    const link = this.#link;
    if (!link) return;
    const maxPulses = Math.max(this.settings.timeoutMs / 1000, PULSES_IN_TIMEOUT);
    // In a cluster a script may be on a server that the message does not pass through.
    const overdue = [...link.running].filter((running) => ++running.pulses > maxPulses);
    if (++link.silentPulses > maxPulses || overdue.length > 0)
      return this.#fail(link, new Error(`it gave no answer in ${this.settings.timeoutMs} ms`));
    if (!link.isUp) return;
    // Only now, since a Redis that takes a connection may still refuse the first real script.
    if (this.#trouble && !this.#isRefusing) this.#recovered();
    this.#failures = 0;
    for (const resource of this.resources.values()) resource.pulse();
    // A health check may be keeping away the work that would show that there is room again.
    if (this.#isRefusing) this.#askForRoom();
    link.commands
      .publish(`${this.channel}:${this.nodeId}`, "")
      .catch((thrown: unknown) => this.#fail(link, thrown));
  }

  #askForRoom(): void {
    this.run(INSPECT, this.keyOf("inspect"), {}, true).catch(() => undefined);
  }

  #explain(link: Link, thrown: unknown): TidewireError {
    const text = describe(thrown);
    const isRefusal = thrown instanceof ErrorReply && REFUSALS.test(thrown.message);
    if (isRefusal && thrown.message.startsWith("OOM")) {
      this.#isRefusing = true;
      this.#report(text);
    } else queueMicrotask(() => this.#fail(link, thrown));
    return away(isRefusal ? "unreachable" : "outcome-unknown", text);
  }

  #fail(link: Link, thrown: unknown): void {
    if (this.#link !== link) return;
    const text = describe(thrown);
    this.#report(text);
    this.#drop(link, text);
    const delayMs = retryDelayMs(this.#failures++, BACKOFF, Math.random);
    this.#retry = setTimeout(() => void this.#connect(), delayMs);
  }

  #drop(link: Link, reason?: string): void {
    this.#link = undefined;
    this.#starting = undefined;
    for (const { reject } of link.running) reject(away("outcome-unknown", reason));
    for (const client of [link.commands, link.announcements]) destroyClient(client);
    for (const resource of this.resources.values()) resource.lost?.();
  }

  #report(text: string): void {
    if (this.#trouble?.text === text && performance.now() - this.#trouble.loggedAt < REPEAT_MS) return;
    this.#trouble = { text, loggedAt: performance.now() };
    this.reporter.error(`${this.#name} cannot be used: ${text}. Nothing is acknowledged until it can`);
  }

  #recovered(): void {
    this.#trouble = undefined;
    this.#isRefusing = false;
    this.reporter.warn(`${this.#name} is in use again`);
  }
}

async function evaluate(client: Client, [script, key, input, grows]: Call): Promise<unknown> {
  const { sha, text } = script.source(grows);
  // While a slot moves, its keys are split between two servers. A script would stop at the first that the old one lacks,
  // and on the new one take those that have yet to come for empty. Neither starts it if one of two declared keys is missing.
  const keys = script === INSPECT ? [key] : [key, `${key}:never-written`];
  const options = { keys, arguments: [JSON.stringify(input)] };
  const reply = await client.evalSha(sha, options).catch((thrown: unknown) => {
    if (thrown instanceof ErrorReply && thrown.message.startsWith("NOSCRIPT"))
      return client.eval(text, options);
    throw thrown;
  });
  return JSON.parse(reply as string);
}

const away = (code: "unreachable" | "outcome-unknown", reason = "the store is closed"): TidewireError =>
  new TidewireError(code, `Redis is away: ${reason}`);

function describe(thrown: unknown): string {
  const { message, code, cause } = Object(thrown) as NodeJS.ErrnoException;
  const text = message || code || String(thrown);
  const [kind = ""] = text.split(" ", 1);
  if (ADVICE[kind]) return `${ADVICE[kind]} (${kind})`;
  if (/^NOPERM|ACL failure|can't (run|access|publish)/.test(text))
    return "its user lacks a right, which ACL LOG names";
  if (/unexpected symbol near '#'/.test(text)) return "it is older than version 7";
  return cause ? `${text}: ${describe(cause)}` : text;
}
