import type { ConnectionState, TidewireError } from "@tidewire/transport";
import { startTimer } from "@tidewire/transport/internal";
import type { BayeuxGap } from "../hooks/extension.js";
import type { BayeuxEvents } from "../session/context.js";
import { coveringNames, isDirect, pathOf } from "../wire/channel.js";
import { Feeds } from "./feeds.js";
import { Follower, type Term } from "./follower.js";
import type { LeaderClient } from "./leader-client.js";
import type { ToLeader, ToTab } from "./notes.js";
import { packError } from "./packed-error.js";
import type { Port } from "./port.js";

/** How long a new leader waits for every tab to name its cursors. One that is later may get a gap. */
const GATHER_MS = 300;

/** One tab's term as leader: it holds the session, and serves all tabs, its own among them. */
export class Leader implements Term {
  readonly client: LeaderClient;
  readonly feeds: Feeds;
  readonly gathered: Promise<void>;
  readonly requests = new Set<AbortController>();
  readonly refusals = new WeakSet<TidewireError>();
  readonly #ownTab: string;
  /** By tab. */
  readonly #followers = new Map<string, Follower>();
  readonly #listeners: { [Name in keyof BayeuxEvents]: (...args: BayeuxEvents[Name]) => unknown } = {
    state: (state, cause) => this.#noteState(state, cause),
    gap: (gap) => this.#noteGap(gap),
    error: (error) =>
      error === this.client.closedBy ||
      this.refusals.has(error) ||
      this.#sendToAll({ kind: "error", error: packError(error) }),
    unmatched: (event) => this.#sendToAll({ kind: "unmatched", event }),
    subscription: (channel, subscribed) => this.#sendToAll({ kind: "subscription", channel, subscribed }),
  };
  #expected: readonly string[] | undefined;
  #stopGathering!: () => void;

  /** `tabs` are those that are alive, and so may have cursors. */
  constructor(client: LeaderClient, ownTab: string, tabs: Promise<string[]>) {
    this.#ownTab = ownTab;
    this.client = client;
    this.feeds = new Feeds(client);
    this.gathered = new Promise((resolve) => {
      const cancel = startTimer(GATHER_MS, () => this.#stopGathering());
      this.#stopGathering = () => {
        cancel();
        this.feeds.start();
        resolve();
      };
    });
    if (!client.cursors) this.#stopGathering();
    void tabs.then((expected) => {
      this.#expected = expected;
      this.#countRenewed();
    });
    this.#listen("on");
    client.session.context.connection.start();
  }

  /** `watch` starts to look out for the tab's death, and returns the way to stop. */
  admit(tab: string, port: Port<ToLeader, ToTab>, watch?: (onDeath: () => void) => () => void): void {
    this.#followers.get(tab)?.dismiss();
    const stopWatching = watch?.(() => follower.dismiss());
    const follower: Follower = new Follower(port, this, () => {
      if (!follower.isGone) return this.#countRenewed();
      stopWatching?.();
      this.#followers.delete(tab);
    });
    this.#followers.set(tab, follower);
    const { state, lastFailure } = this.client.session.context.connection;
    if (state === "reconnecting" && lastFailure)
      follower.send({ kind: "down", error: packError(lastFailure) });
  }

  /** Ends the term at once. What has not been sent by now never will be. */
  resign(): void {
    for (const request of this.requests) request.abort();
    for (const follower of this.#followers.values()) follower.dismiss();
    this.#stopGathering();
    this.#listen("off");
    this.client.release();
  }

  #listen(change: "on" | "off"): void {
    for (const [name, listener] of Object.entries(this.#listeners))
      this.client[change](name as keyof BayeuxEvents, listener as () => void);
  }

  #noteState(state: ConnectionState, cause: TidewireError | undefined): void {
    if (state === "reconnecting" || state === "closed")
      this.#sendToAll({ kind: "down", error: cause && packError(cause) });
  }

  #noteGap({ reason, channels }: BayeuxGap): void {
    // The other tabs find out from the next leader what the end of the term has cost them, which may be nothing.
    const isOnlyOurs = this.client.isClosed && reason.endsWith("-lost");
    this.feeds.noteGap({ reason, channels });
    for (const [tab, follower] of this.#followers) {
      if (isOnlyOurs && tab !== this.#ownTab) continue;
      const own = follower.channels;
      const paths = new Set([...own].map(pathOf));
      // A gap names a subscription, unless it is about one event.
      const isCovered = (channel: string): boolean =>
        (reason === "extension-failed" || !this.feeds.has(channel)) &&
        (isDirect(channel) || coveringNames(pathOf(channel)).some((name) => paths.has(name)));
      const concerning = channels.filter((channel) => own.has(channel) || isCovered(channel));
      if (concerning.length > 0) follower.send({ kind: "gap", gap: { reason, channels: concerning } });
    }
  }

  #sendToAll(note: ToTab): void {
    for (const follower of this.#followers.values()) follower.send(note);
  }

  #countRenewed(): void {
    if (this.#expected?.every((tab) => this.#followers.get(tab)?.hasRenewed)) this.#stopGathering();
  }
}
