import { type Attempt, type QueueLimits, type TidewireError } from "@tidewire/transport";
import {
  CLOSE_TIMEOUT_MS,
  type Connection,
  now,
  reconnectNow,
  settleWithin,
  watchPage,
} from "@tidewire/transport/internal";
import type { BayeuxGap } from "../hooks/extension.js";
import type { App } from "../session/conversation.js";
import type { Desk } from "../session/desk.js";
import { GapTracker } from "../session/gap-tracker.js";
import { Attachment } from "./attachment.js";
import { type AttachmentEvents, type Follower, Group } from "./group.js";
import type { Ask, SessionFacts, Tell } from "./notes.js";
import { unpackError } from "./packed-error.js";
import type { Port } from "./port.js";
import { Relay } from "./relay.js";
import type { Uplink } from "./uplink.js";
import { Wishes } from "./wishes.js";

/** A tab as the user of a shared session: turns what its leaders tell it into a client's states, events and gaps. */
export class Member implements Desk, Follower {
  readonly subscriptions: Wishes;
  readonly sender: Relay;
  readonly isTracked: boolean;
  readonly hasPing: boolean;
  readonly #connection: Connection<void>;
  readonly #uplink: Uplink;
  readonly #app: App;
  readonly #gaps = new GapTracker();
  #facts: SessionFacts | undefined;
  #stay: { group: Group; stopWatchingPage?: (() => void) | undefined } | undefined;
  #attachment: Attachment | undefined;
  #isWelcome = false;
  #onWelcome: (() => void) | undefined;
  #attempt: Attempt | undefined;
  #wasOpen = false;
  #mustLogIn = false;

  constructor(connection: Connection<void>, uplink: Uplink, queue: QueueLimits | undefined, app: App) {
    this.#connection = connection;
    this.#uplink = uplink;
    this.#app = app;
    this.isTracked = uplink.desk.isTracked;
    this.hasPing = uplink.desk.hasPing;
    const attachment = (): Attachment | undefined => (this.#isWelcome ? this.#attachment : undefined);
    this.sender = new Relay(connection, uplink.desk.packers, queue, attachment);
    this.subscriptions = new Wishes({
      cursors: uplink.cursors,
      attachment,
      whenSettled: () => this.#whenSettled(),
      guard: app.guard,
      report: app.report,
      onGap: (reason, channels) => this.#noteGap({ reason, channels }),
    });
  }

  get isAttached(): boolean {
    return this.#isWelcome;
  }

  /** As of the last time that the session opened. */
  get facts(): SessionFacts | undefined {
    return this.#stay?.group.isLeading ? this.#uplink.facts : this.#facts;
  }

  /** Joins the tabs with this `key`, and resolves once their session is open with this tab's subscriptions. */
  async open(attempt: Attempt, key: string | undefined): Promise<void> {
    // The leader's own attempts have the deadlines.
    attempt.setDeadline();
    if (this.#stay && this.#stay.group.key !== key) this.#leave();
    const { group } = (this.#stay ??= this.#join(key));
    if (this.#mustLogIn) group.logInAgain();
    this.#mustLogIn = false;
    this.#attempt = attempt;
    if (!this.#isWelcome) await attempt.race(new Promise<void>((resolve) => (this.#onWelcome = resolve)));
    if (this.#connection.state !== "closed") await attempt.race(this.#askIfReady(attempt));
  }

  /** The next attempt is to make a new session. */
  logInAgain(): void {
    this.#mustLogIn = true;
  }

  opened(): void {
    this.#wasOpen = true;
    this.sender.flush();
  }

  interrupted(): void {
    this.#wasOpen = false;
  }

  announceGap(): void {
    if (this.#connection.state === "open") this.#emitGap();
  }

  /** Ends the subscriptions now, and gives what was sent its time. `left` resolves once a leader can be reached, or cannot. */
  async close(reason: TidewireError, left: Promise<void>): Promise<void> {
    const deadline = now() + CLOSE_TIMEOUT_MS;
    this.subscriptions.endAll(reason, !this.#wasOpen);
    await left;
    const { checks } = this.sender;
    if (checks.length > 0) await settleWithin(deadline - now(), checks);
    const group = this.#stay?.group;
    group?.stopStanding();
    if (reason.code === "closed") this.sender.flush();
    this.sender.rejectUnsent(reason);
    if (group?.isLeading) {
      // The port hands over first. The lock is kept meanwhile, so that the others' messages are answered too.
      await Promise.resolve();
      await this.#uplink.close();
    } else if (this.sender.unsettled.length > 0) await settleWithin(deadline - now(), this.sender.unsettled);
    this.#leave();
    this.subscriptions.clear();
    this.#emitGap();
    await this.#uplink.close();
  }

  attach(port: Port<Tell, Ask>, term: string, events: AttachmentEvents): void {
    const attachment = (this.#attachment = new Attachment(port, term));
    const onBye = (): void => {
      this.detach();
      events.onBye();
    };
    port.open({
      onBroken: onBye,
      take: (notes) => {
        events.onHeard?.();
        for (const note of notes) {
          if (this.#attachment !== attachment) return;
          if (note.kind === "bye") onBye();
          else this.#take(note, attachment);
        }
        this.announceGap();
      },
    });
  }

  detach(): void {
    const attachment = this.#attachment;
    const wasWelcome = this.#isWelcome;
    this.#attachment = this.#facts = undefined;
    this.#isWelcome = false;
    if (!attachment) return;
    this.subscriptions.leaderLost(attachment.term);
    attachment.end();
    if (wasWelcome) this.#interrupt("The tab that held the session has stopped");
  }

  #join(key: string | undefined): { group: Group; stopWatchingPage: (() => void) | undefined } {
    // A page with a lock or a channel is not kept in the back/forward cache. Waking starts an attempt, which joins again.
    const stopWatchingPage =
      key === undefined
        ? undefined
        : watchPage(
            () => this.#leave(),
            // A leader hears of the network by itself, and of no page but its own.
            (reason) =>
              reason === "page" && !this.#stay?.group.isLeading && this.#attachment?.say({ kind: "wake" }),
          );
    return { group: new Group(key, this.#uplink, this), stopWatchingPage };
  }

  #leave(): void {
    const stay = this.#stay;
    this.#stay = undefined;
    stay?.stopWatchingPage?.();
    stay?.group.leave();
  }

  #interrupt(why: string, cause?: TidewireError): void {
    // The leader does the backing off.
    if (this.#connection.state !== "closed") this.#attempt?.end(reconnectNow(why, cause));
  }

  /** Never rejects: whatever keeps the session from opening also ends the attempt. */
  #askIfReady(attempt: Attempt): Promise<void> {
    return new Promise((resolve) => {
      const withdraw = this.#attachment?.ask((id) => ({ kind: "ready", id }), {
        resolve: () => {
          stopWaiting();
          resolve();
        },
        reject: () => undefined,
      });
      const stopWaiting = attempt.onEnd(() => withdraw?.());
    });
  }

  /** Resolves once the server has answered every subscription so far, or the client has closed. */
  async #whenSettled(): Promise<void> {
    while (this.#connection.state !== "closed") {
      try {
        await this.#connection.ready();
        const attempt = this.#attempt;
        return await attempt?.race(this.#askIfReady(attempt));
      } catch {
        // The next attempt has the subscriptions too.
      }
    }
  }

  #take(note: Exclude<Tell, { kind: "bye" }>, attachment: Attachment): void {
    const isClosed = this.#connection.state === "closed";
    switch (note.kind) {
      case "welcome":
        this.#isWelcome = true;
        this.subscriptions.renew();
        attachment.say({ kind: "renewed" });
        return this.#onWelcome?.();
      case "down":
        return this.#interrupt("The shared session is not open", note.error && unpackError(note.error));
      case "session":
        return void (this.#facts = note.facts);
      case "confirmed":
        return this.subscriptions.confirm(note, attachment.term);
      case "ended":
        return this.subscriptions.refuse(note);
      case "event":
        return this.subscriptions.deliver(note, attachment);
      case "done":
      case "failed":
        return attachment.takeAnswer(note);
      case "gap":
        if (note.gap.reason === "stale-cursor") this.subscriptions.dropCursors(note.gap.channels);
        return this.#noteGap(note.gap);
      case "error":
        return this.#app.report(unpackError(note.error));
      case "unmatched":
        return void (isClosed || this.#app.onUnmatched(note.event));
      case "subscription":
        return void (isClosed || this.#app.onSubscription(note.channel, note.subscribed));
      case "written":
        return attachment.say({ kind: "read", bytes: note.bytes });
    }
  }

  /** An outage's gap waits until subscriptions are back, so that a refetch from its listener misses nothing. */
  #noteGap(gap: BayeuxGap): void {
    if (gap.reason.endsWith("-lost")) this.#gaps.note(gap.reason, gap.channels);
    else this.#app.onGap(gap);
  }

  #emitGap(): void {
    const gap = this.#gaps.take([], this.#app.guard);
    if (gap) this.#app.onGap(gap);
  }
}
