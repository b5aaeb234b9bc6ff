import type { HttpReply } from "@tidewire/transport";
import { checkpointIn, type Links } from "../wire/links.js";
import { Checkpoints } from "./checkpoints.js";

const CHANGES_RELATION = /^changes(-wait|-stream|-callback)?$/;

/** Where a resource is, and how far it has been read. */
export class ReadPosition {
  /** A reply that lacks a relation leaves the old link in place. */
  readonly links: Links = new Map();
  /** How it is followed, as the relations and the socket protocol name it: as a whole, or by its changes. */
  mode: "value" | "changes" = "value";
  /** Where the resource is, after redirects. Set by the first read, which precedes any use. */
  url!: URL;
  /** Whether a redirect led there, which may lead elsewhere next time. */
  isRedirected = false;
  /** The address that the links came from, before redirects. */
  loadedFrom: URL | undefined;
  /** The changes link that the app gave. */
  updates: URL | undefined;
  /** The id of the last event on the resource's own stream that was dealt with. */
  eventId = "";
  /** How often the resource has started over. */
  restarts = 0;
  /** Whatever can change its `current` goes through `move`. */
  checkpoints = new Checkpoints();

  get checkpoint(): URL | undefined {
    return this.checkpoints.current;
  }

  /** Whether the links came from another address than `url`. They may name another host, or hold an expired token. */
  hasMovedTo(url: URL): boolean {
    return !!this.loadedFrom && this.loadedFrom.href !== url.href;
  }

  startAt(updates: URL): void {
    this.mode = "changes";
    this.url = this.updates = updates;
    this.checkpoints.replied(updates, true);
  }

  /** The resource's own address has answered. */
  found(reply: HttpReply): void {
    const { url, redirected } = reply;
    this.url = url;
    this.isRedirected = redirected;
  }

  /** From here on the resource is followed by its changes, if `links` offer them. */
  preferChanges(links: Links): void {
    if ([...links.keys()].some((relation) => CHANGES_RELATION.test(relation))) this.mode = "changes";
  }

  /** The resource has been read in full from `url`. */
  loaded(url: URL, links: Links): void {
    this.loadedFrom = url;
    this.adopt(links);
  }

  /** Moves on to a reply's links. Call it only once what came with them has been delivered. */
  adopt(links: Links | undefined, hadChanges = false): void {
    const hasChanges = this.mode === "changes";
    if (hasChanges) this.move((checkpoints) => checkpoints.replied(checkpointIn(links), hadChanges));
    // An object may offer its changes too, in a format that is not its value.
    for (const [relation, url] of links ?? [])
      if (hasChanges || !CHANGES_RELATION.test(relation)) this.links.set(relation, url);
  }

  /** Changes the checkpoint. Where the same address served for waiting, the new one does too. */
  move<Result>(change: (checkpoints: Checkpoints) => Result): Result {
    const waits = this.checkpoint && this.checkpoint.href === this.links.get("changes-wait")?.href;
    const result = change(this.checkpoints);
    if (waits) this.links.set("changes-wait", this.checkpoint as URL);
    return result;
  }

  /** Has the next read go over what pushes brought, in case a part of one was lost. */
  rewind(): void {
    this.move((checkpoints) => checkpoints.rewind());
  }

  /** The checkpoint cannot be read. Returns whether there is another to go on from. */
  tryAnother(): boolean {
    return this.move((checkpoints) => checkpoints.tryAnother());
  }

  /** The next read is of the whole resource. */
  reset(): void {
    this.checkpoints = new Checkpoints();
    this.loadedFrom = undefined;
    this.eventId = "";
    this.restarts++;
  }
}
