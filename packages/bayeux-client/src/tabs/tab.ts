import type { Attempt, TidewireError } from "@tidewire/transport";
import {
  asTidewireError,
  CLOSE_TIMEOUT_MS,
  now,
  reconnectNow,
  settleWithin,
  watchPage,
} from "@tidewire/transport/internal";
import type { ClientSession } from "../client/base-client.js";
import type { Context } from "../session/context.js";
import { Gaps } from "../session/gaps.js";
import type { Request } from "../session/request.js";
import { type Sender, SendQueue } from "../session/send-queue.js";
import { Election, type Participant, type PortEvents } from "./election.js";
import type { LeaderClient } from "./leader-client.js";
import { LeaderConnection } from "./leader-connection.js";
import type { SessionFacts, ToLeader, ToTab } from "./notes.js";
import { unpackError } from "./packed-error.js";
import type { Port } from "./port.js";
import { TabSubscriptions } from "./tab-subscriptions.js";

/** The leader's deadline for a request is this much later than its tab's, whose error the app should get. */
const LEADER_GRACE_MS = 1000;

/**
 * A tab as the user of a shared session: turns what its leaders tell it into a client's states, events and gaps. Its
 * requests wait in its own queue until the session is open, and once handed to a leader are never handed over again.
 */
export class Tab implements ClientSession, Sender, Participant {
  readonly context: Context;
  readonly queue: SendQueue;
  readonly subscriptions: TabSubscriptions;
  readonly gaps: Gaps;
  readonly #client: LeaderClient;
  #facts: SessionFacts | undefined;
  #membership: { election: Election; stopWatchingPage?: (() => void) | undefined } | undefined;
  #leader: LeaderConnection | undefined;
  #onWelcome: (() => void) | undefined;
  #attempt: Attempt | undefined;
  #wasOpen = false;
  /** While closing, what waits for the queue to empty. */
  #onEmpty: (() => void) | undefined;
  #mustLogIn = false;

  constructor(context: Context, client: LeaderClient) {
    this.context = context;
    this.#client = client;
    this.queue = new SendQueue(context);
    this.queue.sender = this;
    // The leader's extensions have had their say on its gaps.
    this.gaps = new Gaps({ ...context, extensions: [] });
    this.subscriptions = new TabSubscriptions(context, this.gaps, client.cursors, () => this.#whenSettled());
    client.on("state", () => client.closedBy && context.connection.close(client.closedBy));
    // While this tab leads, it hears of errors as the others do.
    client.on(
      "error",
      (error) => error === client.closedBy || this.#membership?.election.isLeading || context.report(error),
    );
  }

  /** Whether a leader has answered on the present port. */
  get isAttached(): boolean {
    return !!this.subscriptions.leader;
  }

  get isLinked(): boolean {
    return this.context.connection.state === "open";
  }

  /** As of the last time that the session opened. */
  get facts(): SessionFacts | undefined {
    return this.#membership?.election.isLeading ? this.#client.facts : this.#facts;
  }

  /** Joins the tabs with this `key`, and resolves once their session is open with this tab's subscriptions. */
  async open(attempt: Attempt, key: string | undefined): Promise<void> {
    // The leader's own attempts have the deadlines.
    attempt.setDeadline();
    if (this.#membership && this.#membership.election.key !== key) this.#leave();
    const { election } = (this.#membership ??= this.#join(key));
    if (this.#mustLogIn) election.logInAgain();
    this.#mustLogIn = false;
    this.#attempt = attempt;
    if (!this.isAttached) await attempt.race(new Promise<void>((resolve) => (this.#onWelcome = resolve)));
    if (this.context.connection.state !== "closed") await attempt.race(this.#askIfReady(attempt));
  }

  /** The next attempt is to make a new session. */
  logInAgain(): void {
    this.#mustLogIn = true;
  }

  /** The client is open, or has stopped being. */
  setOpen(isOpen: boolean): void {
    this.#wasOpen = isOpen;
    this.flush();
  }

  flush(): void {
    if (this.isLinked || this.#onEmpty) this.sendLast();
    if (!this.queue.hasUnsent) this.#onEmpty?.();
  }

  /** Hands what is queued to the leader, if there is one, whether the session is open or not. */
  sendLast(): void {
    const { leader } = this.subscriptions;
    if (leader) for (const request of this.queue.takeAll()) forward(request, leader);
  }

  /** Ends the subscriptions now, and gives what was sent its time. `left` resolves once a leader can be reached, or cannot. */
  async close(reason: TidewireError, left: Promise<void>): Promise<void> {
    const { queue } = this;
    const deadline = now() + CLOSE_TIMEOUT_MS;
    this.subscriptions.endAll(reason, !this.#wasOpen);
    await left;
    if (reason.code === "closed") {
      this.sendLast();
      // The rest wait for an `inspect` hook.
      if (this.isAttached && queue.hasUnsent)
        await settleWithin(deadline - now(), [new Promise<void>((resolve) => (this.#onEmpty = resolve))]);
    }
    const election = this.#membership?.election;
    election?.withdraw();
    queue.close(reason);
    if (election?.isLeading) {
      // The port hands over first. The lock is kept meanwhile, so that the others' messages are answered too.
      await Promise.resolve();
      await this.#client.close();
    } else if (queue.hasUnconfirmed) await settleWithin(deadline - now(), [queue.whenConfirmed()]);
    this.#leave();
    this.subscriptions.clear();
    this.gaps.announce();
    await this.#client.close();
  }

  attach(port: Port<ToTab, ToLeader>, term: string, events: PortEvents): void {
    const leader = (this.#leader = new LeaderConnection(port, term));
    const onBye = (): void => {
      this.detach();
      events.onBye();
    };
    port.open({
      onBroken: onBye,
      take: (notes) => {
        events.onHeard?.();
        for (const note of notes) {
          if (this.#leader !== leader) return;
          if (note.kind === "bye") onBye();
          else this.#take(note, leader);
        }
        this.gaps.announceIfOpen();
      },
    });
  }

  detach(): void {
    const leader = this.#leader;
    const wasWelcome = this.isAttached;
    this.#leader = this.#facts = undefined;
    if (!leader) return;
    this.subscriptions.leaderLost(leader.term);
    leader.end();
    if (wasWelcome) this.#interrupt("The tab that held the session has stopped");
  }

  #join(key: string | undefined): { election: Election; stopWatchingPage: (() => void) | undefined } {
    // A page with a lock or a channel is not kept in the back/forward cache. Waking starts an attempt, which joins again.
    const stopWatchingPage =
      key === undefined
        ? undefined
        : watchPage(
            () => this.#leave(),
            // A leader hears of the network by itself, and of no page but its own.
            (reason) =>
              reason === "page" &&
              !this.#membership?.election.isLeading &&
              this.#leader?.send({ kind: "wake" }),
          );
    return { election: new Election(key, this.#client, this), stopWatchingPage };
  }

  #leave(): void {
    const membership = this.#membership;
    this.#membership = undefined;
    membership?.stopWatchingPage?.();
    membership?.election.leave();
  }

  #interrupt(why: string, cause?: TidewireError): void {
    // The leader does the backing off.
    if (this.context.connection.state !== "closed") this.#attempt?.end(reconnectNow(why, cause));
  }

  /** Never rejects: whatever keeps the session from opening also ends the attempt. */
  #askIfReady(attempt: Attempt): Promise<void> {
    return new Promise((resolve) => {
      const withdraw = this.#leader?.ask((id) => ({ kind: "ready", id }), {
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
    while (this.context.connection.state !== "closed") {
      try {
        await this.context.connection.ready();
        const attempt = this.#attempt;
        return await attempt?.race(this.#askIfReady(attempt));
      } catch {
        // The next attempt has the subscriptions too.
      }
    }
  }

  #take(note: Exclude<ToTab, { kind: "bye" }>, leader: LeaderConnection): void {
    const { connection, report, emit } = this.context;
    const isClosed = connection.state === "closed";
    switch (note.kind) {
      case "welcome":
        this.subscriptions.renew(leader);
        leader.send({ kind: "renewed" });
        return this.#onWelcome?.();
      case "down":
        return this.#interrupt("The shared session is not open", note.error && unpackError(note.error));
      case "session":
        return void (this.#facts = note.facts);
      case "confirmed":
        return this.subscriptions.confirm(note, leader.term);
      case "ended":
        return this.subscriptions.refuse(note);
      case "event":
        return this.subscriptions.deliver(note, leader);
      case "done":
      case "failed":
        return leader.takeAnswer(note);
      case "gap":
        if (note.gap.reason === "stale-cursor") this.subscriptions.dropCursors(note.gap.channels);
        return this.subscriptions.noteGap(note.gap.reason, note.gap.channels);
      case "error":
        return report(unpackError(note.error));
      case "unmatched":
        return void (isClosed || emit("unmatched", note.event));
      case "subscription":
        return void (isClosed || emit("subscription", note.channel, note.subscribed));
      case "written":
        return leader.send({ kind: "read", bytes: note.bytes });
    }
  }
}

function forward(request: Request, leader: LeaderConnection): void {
  const { channel, fields, dataJson, awaitsAnswer } = request;
  // The leader keeps the time too, in case this tab dies and cannot withdraw its call.
  const timeoutMs = (request.timeoutMs ?? Infinity) + LEADER_GRACE_MS;
  try {
    // As it will be sent, since a hook may have left in `ext` what only JSON can copy.
    const message = JSON.parse(JSON.stringify({ channel, ...fields })) as { channel: string };
    const parcel = { message, dataJson, awaitsAnswer };
    request.withdraw = leader.ask((id) => ({ kind: "send", id, parcel, timeoutMs }), request);
  } catch (thrown) {
    request.reject(asTidewireError(thrown));
  }
}
