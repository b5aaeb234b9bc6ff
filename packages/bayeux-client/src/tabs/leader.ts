import type { TidewireError } from "@tidewire/transport";
import { startTimer } from "@tidewire/transport/internal";
import type { BayeuxGap } from "../hooks/extension.js";
import { coveringNames, isDirect, pathOf } from "../wire/channel.js";
import type { BayeuxEvent } from "../wire/message.js";
import { Feeds } from "./feeds.js";
import { Guest } from "./guest.js";
import type { Ask, Tell } from "./notes.js";
import { packError } from "./packed-error.js";
import type { Port } from "./port.js";
import type { Audience, Uplink } from "./uplink.js";

/** How long a new leader waits for every tab to name its cursors. One that is later may get a gap. */
const GATHER_MS = 300;

/** One tab's term as leader: it holds the session, and serves all tabs, its own among them. */
export class Leader implements Audience {
  readonly #uplink: Uplink;
  readonly #ownTab: string;
  readonly #feeds: Feeds;
  /** By tab. */
  readonly #guests = new Map<string, Guest>();
  readonly #requests = new Set<AbortController>();
  readonly #refusals = new WeakSet<TidewireError>();
  readonly #renewed = new Set<string>();
  readonly #gathered: Promise<void>;
  #expected: readonly string[] | undefined;
  #stopGathering!: () => void;

  /** `tabs` are those that are alive, and so may have cursors. */
  constructor(uplink: Uplink, ownTab: string, tabs: Promise<string[]>) {
    this.#ownTab = ownTab;
    this.#uplink = uplink;
    this.#feeds = new Feeds(uplink);
    this.#gathered = new Promise((resolve) => {
      const cancel = startTimer(GATHER_MS, () => this.#stopGathering());
      this.#stopGathering = () => {
        cancel();
        this.#feeds.start();
        resolve();
      };
    });
    if (!uplink.cursors) this.#stopGathering();
    void tabs.then((expected) => {
      this.#expected = expected;
      this.#countRenewed();
    });
    uplink.serve(this);
  }

  /** `watch` starts to look out for the tab's death, and returns the way to stop. */
  admit(tab: string, port: Port<Ask, Tell>, watch?: (onDeath: () => void) => () => void): void {
    this.#guests.get(tab)?.dismiss();
    const stopWatching = watch?.(() => guest.dismiss());
    const guest: Guest = new Guest(port, {
      uplink: this.#uplink,
      feeds: this.#feeds,
      gathered: this.#gathered,
      requests: this.#requests,
      onRenewed: () => {
        this.#renewed.add(tab);
        this.#countRenewed();
      },
      onRefused: (error) => this.#refusals.add(error),
      onGone: () => {
        stopWatching?.();
        this.#guests.delete(tab);
        this.#renewed.delete(tab);
      },
    });
    this.#guests.set(tab, guest);
    const { failure } = this.#uplink;
    if (failure) guest.tell({ kind: "down", error: packError(failure) });
  }

  /** Ends the term at once. What has not been sent by now never will be. */
  resign(): void {
    for (const request of this.#requests) request.abort();
    for (const guest of this.#guests.values()) guest.dismiss();
    this.#stopGathering();
    this.#uplink.rest();
  }

  onDown(cause: TidewireError | undefined): void {
    this.#tellAll({ kind: "down", error: cause && packError(cause) });
  }

  onGap({ reason, channels }: BayeuxGap): void {
    // The other tabs find out from the next leader what the end of the term has cost them, which may be nothing.
    const isOnlyOurs = this.#uplink.isClosed && reason.endsWith("-lost");
    this.#feeds.noteGap({ reason, channels });
    for (const [tab, guest] of this.#guests) {
      if (isOnlyOurs && tab !== this.#ownTab) continue;
      const own = guest.channels;
      const paths = new Set([...own].map(pathOf));
      // A gap names a subscription, unless it is about one event.
      const isCovered = (channel: string): boolean =>
        (reason === "extension-failed" || !this.#feeds.has(channel)) &&
        (isDirect(channel) || coveringNames(pathOf(channel)).some((name) => paths.has(name)));
      const concerning = channels.filter((channel) => own.has(channel) || isCovered(channel));
      if (concerning.length > 0) guest.tell({ kind: "gap", gap: { reason, channels: concerning } });
    }
  }

  onError(error: TidewireError): void {
    if (!this.#refusals.has(error)) this.#tellAll({ kind: "error", error: packError(error) });
  }

  onUnmatched(event: BayeuxEvent): void {
    this.#tellAll({ kind: "unmatched", event });
  }

  onSubscription(channel: string, subscribed: boolean): void {
    this.#tellAll({ kind: "subscription", channel, subscribed });
  }

  #tellAll(note: Tell): void {
    for (const guest of this.#guests.values()) guest.tell(note);
  }

  #countRenewed(): void {
    if (this.#expected?.every((tab) => this.#renewed.has(tab))) this.#stopGathering();
  }
}
