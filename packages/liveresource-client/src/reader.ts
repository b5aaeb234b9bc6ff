import { type Attempt, httpRequest, type HttpReply, parseJson, TidewireError } from "@tidewire/transport";
import { type Links, parseLinks } from "./links.js";
import type { Settings } from "./options.js";
import { type Entry, type Replica, SELF } from "./replica.js";
import { type Answer, isGone, type Update } from "./update.js";

/** The reply to the request that discovered a resource. */
export interface InitialRequest {
  /** The address that answered, after redirects. */
  readonly url: string;
  readonly status: number;
  /** By lower-case name. Repeated headers are joined with commas. */
  readonly responseHeaders: Readonly<Record<string, string>>;
}

/** A collection cannot go on from its checkpoint. The difference from a fresh listing follows. */
export interface LiveResourceGap {
  /** `checkpoint-expired`: the server no longer has those changes. `url-changed`: a URL function moved it. */
  reason: "checkpoint-expired" | "url-changed";
}

/** How long past its `Wait` a long poll may take. */
const WAIT_GRACE_MS = 10_000;

/** What makes a request a long poll. */
export const longPoll = (seconds: number): { headers: Record<string, string>; maxSilenceMs: number } => ({
  headers: { wait: `${seconds}` },
  maxSilenceMs: seconds * 1000 + WAIT_GRACE_MS,
});

/** Fills a replica over HTTP, and keeps its place: the links on offer, and the ETag or checkpoint. */
export class Reader {
  readonly replica: Replica;
  readonly settings: Settings;
  /** A reply that lacks a relation leaves the old link in place. */
  readonly links: Links = new Map();
  /** The id of the last event on the resource's own stream. */
  readonly cursor = { id: "" };
  /** As the relations and the socket protocol name them: `value` is an object, `changes` a collection. */
  mode: "value" | "changes" = "value";
  /** Where the resource is, after redirects. Set by the first `read`, which precedes any use. */
  url!: URL;
  etag: string | undefined;
  checkpoint: URL | undefined;
  initialRequest: InitialRequest | undefined;
  /** The address that the links came from, before redirects. */
  #loadedFrom: string | undefined;
  readonly #onGap: (gap: LiveResourceGap) => void;

  /** `onGap` is told that a collection is about to start over. It throws if there is no way to. */
  constructor(replica: Replica, settings: Settings, onGap: (gap: LiveResourceGap) => void) {
    this.replica = replica;
    this.settings = settings;
    this.#onGap = onGap;
    if (settings.updates) {
      this.mode = "changes";
      this.url = this.checkpoint = settings.updates;
    }
  }

  /** Asks once for what is new. Returns whether there may be another page. */
  async read(attempt: Attempt): Promise<boolean> {
    // The old links may name another host, or hold an expired token.
    if (this.#loadedFrom && this.#loadedFrom !== attempt.url.href) this.#startOver("url-changed");
    if (this.checkpoint) return this.poll(attempt, this.checkpoint);
    await this.#load(attempt);
    return false;
  }

  /** Asks a changes link or a wait link for what is new. Returns whether anything was. */
  async poll(attempt: Attempt, url: URL, waitSeconds?: number): Promise<boolean> {
    const answer = await this.#request(attempt, url, "GET", waitSeconds);
    if (this.mode === "value" || !isGone(answer.status)) return this.accept(answer);
    this.#startOver("checkpoint-expired");
    await this.#load(attempt);
    return false;
  }

  /** Takes the answer to a poll. Returns whether it moved us on. */
  accept(answer: Answer): boolean {
    const { etag, checkpoint } = this;
    const entries = answer.status === 304 ? [] : this.entriesOf(answer);
    this.replica.setFetched(entries);
    if (entries.length > 0) this.etag = answer.etag;
    this.adopt(answer.links);
    return (
      entries.length > 0 && (checkpoint ? checkpoint.href !== this.checkpoint?.href : etag !== this.etag)
    );
  }

  entriesOf({ body }: Update): Entry[] {
    return this.mode === "value" ? [[SELF, body]] : this.replica.entriesOf(body);
  }

  /** Moves on to new links. Call it only once what came with them has been delivered. */
  adopt(links: Links | undefined): void {
    const next = links?.get("changes") ?? links?.get("changes-wait");
    // A push names only `changes`, though the same address may serve for waiting.
    if (next && this.checkpoint && this.checkpoint.href === this.links.get("changes-wait")?.href)
      this.links.set("changes-wait", next);
    this.checkpoint = next ?? this.checkpoint;
    links?.forEach((url, relation) => this.links.set(relation, url));
  }

  #startOver(reason: LiveResourceGap["reason"]): void {
    if (this.mode === "changes") this.#onGap({ reason });
    this.checkpoint = this.etag = this.#loadedFrom = undefined;
    this.cursor.id = "";
  }

  /** Fetches the resource itself. For a collection, that reports the difference from what we hold. */
  async #load(attempt: Attempt): Promise<void> {
    const { replica } = this;
    const first = !this.url;
    const method = first ? this.settings.discovery : "GET";
    const answer = await this.#request(attempt, attempt.url, method);
    const { status, links, reply } = answer;
    this.initialRequest ??= {
      url: reply.url.href,
      status,
      responseHeaders: Object.fromEntries(reply.headers),
    };
    this.url = reply.url;
    this.#loadedFrom = attempt.url.href;
    if (isGone(status)) return void replica.set(SELF, undefined);
    if ([...links.keys()].some((relation) => /^changes(-wait|-stream|-callback)?$/.test(relation)))
      this.mode = "changes";
    if (method === "GET" && status !== 304) {
      const entries = this.entriesOf(answer);
      const listed = new Set(entries.map(([id]) => id));
      const missing = [...replica.items.keys()].filter((id) => !listed.has(id));
      replica.setFetched([...missing.map((id): Entry => [id, undefined]), ...entries]);
    }
    // No push can be older than the first fetch.
    if (first) replica.fetched.clear();
    if (status !== 304) this.etag = answer.etag;
    this.adopt(links);
  }

  async #request(
    attempt: Attempt,
    url: URL,
    method: string,
    waitSeconds?: number,
  ): Promise<Answer & { links: Links; reply: HttpReply }> {
    const { headers = {}, maxSilenceMs } = waitSeconds ? longPoll(waitSeconds) : {};
    if (this.etag && this.mode === "value") headers["if-none-match"] = this.etag;
    const trusted = this.settings.trusts(url);
    const reply = await httpRequest(attempt, {
      url,
      method,
      headers,
      maxSilenceMs,
      trusted,
      allow: [304, 404, 410],
    });
    if (attempt.endedBy) throw attempt.endedBy;
    const { status } = reply;
    // A reply to HEAD has no body to give a login page away.
    if (
      method === "HEAD" &&
      status < 300 &&
      !reply.headers.has("link") &&
      /html/.test(reply.headers.get("content-type") ?? "")
    )
      throw new TidewireError(
        "protocol",
        "Expected JSON but the server has an HTML page, perhaps a login page",
      );
    return {
      reply,
      status,
      etag: reply.headers.get("etag") ?? undefined,
      links: parseLinks(reply.headers.get("link"), reply.url),
      body: status < 300 && method === "GET" ? parseJson(reply.text) : undefined,
    };
  }
}
