import { isRecord, now, startTimer } from "@tidewire/transport/internal";
import { Leader } from "./leader.js";
import { heldLocks, holdLock, watchLock } from "./locks.js";
import type { Announcement, ToLeader, ToTab } from "./notes.js";
import { Port } from "./port.js";
import { randomName } from "./random-name.js";
import type { LeaderClient } from "./leader-client.js";
import { Watchdog } from "./watchdog.js";

/** What an election wants to hear of its port. */
export interface PortEvents {
  onHeard?(): void;
  /** The leader has closed it, or it has lost notes. */
  onBye(): void;
}

/** The side of a tab that uses a leader. */
export interface Participant {
  /** Whether the leader has answered on the present port. */
  readonly isAttached: boolean;
  attach(port: Port<ToTab, ToLeader>, term: string, events: PortEvents): void;
  detach(): void;
}

type Leading = { kind: "leading"; term: string; leader: Leader };

type Role =
  /** It has yet to show the others that it is alive. */
  | { kind: "arriving" }
  | { kind: "seeking" }
  | { kind: "following"; term: string; since: number }
  | { kind: "seizing" }
  | Leading
  | { kind: "gone" };

/** A leader that answers pings for this long and not our hello has not had it. */
const HELLO_MS = 2000;
/** How long the tab that replaces a silent leader keeps the others from doing the same. */
const TAKEOVER_MS = 2000;

/**
 * A tab's part in choosing who holds a shared session: it leads while it has the lock, and follows whoever else does.
 * Should two ever lead at once, that costs gaps and no more, since a tab has a port to only one.
 */
export class Election {
  /** What the tabs have in common. Without one, this tab leads itself. */
  readonly key: string | undefined;
  readonly #client: LeaderClient;
  readonly #participant: Participant;
  readonly #watchdog = new Watchdog(
    () => this.#announce({ kind: "ping" }),
    () => this.#replaceSilentLeader(),
  );
  #tab = "";
  #role: Role = { kind: "arriving" };
  #channel: BroadcastChannel | undefined;
  #releaseTab: (() => void) | undefined;
  #releaseLead: (() => void) | undefined;
  #releaseTakeover: (() => void) | undefined;
  #mustLead = false;
  /** How often the present leader has been given up on. */
  #takeovers = 0;

  constructor(key: string | undefined, client: LeaderClient, participant: Participant) {
    this.key = key;
    this.#client = client;
    this.#participant = participant;
    if (key === undefined) this.#lead();
    else {
      this.#tab = randomName();
      this.#releaseTab = holdLock(this.#tabLock(this.#tab), {
        onGranted: () => this.#arrive(),
        onLost: () => this.#lead(),
      });
    }
  }

  get isLeading(): boolean {
    return this.#role.kind === "leading";
  }

  /** Makes a new session with this tab's credentials, which another's may be older than. */
  logInAgain(): void {
    if (this.#role.kind === "leading") void this.#client.reconnect();
    else if (this.#role.kind === "arriving") this.#mustLead = true;
    else if (this.#role.kind !== "gone") this.#stealLead();
  }

  /** From now on it only keeps the role that it has. */
  withdraw(): void {
    if (this.isLeading) return;
    this.#watchdog.stop();
    this.#releaseLead?.();
  }

  /** All at once, as the page may be about to freeze. */
  leave(): void {
    this.#become({ kind: "gone" });
    this.#watchdog.stop();
    for (const release of [this.#releaseLead, this.#releaseTakeover, this.#releaseTab]) release?.();
    this.#channel?.close();
  }

  #tabLock(tab: string): string {
    return `${this.key} tab ${tab}`;
  }

  #become(next: Role): void {
    const previous = this.#role;
    this.#role = next;
    this.#takeovers = 0;
    // First, so that this tab is still given what was on its way to it.
    if (previous.kind === "leading") previous.leader.resign();
    this.#participant.detach();
  }

  #arrive(): void {
    this.#channel = new BroadcastChannel(this.key ?? "");
    this.#channel.onmessage = ({ data }: MessageEvent<unknown>) =>
      isRecord(data) && this.#hear(data as Announcement);
    if (this.#mustLead) this.#stealLead();
    else this.#requestLead();
  }

  #requestLead(mode?: "steal"): void {
    this.#releaseLead?.();
    this.#releaseLead = holdLock(
      `${this.key} leader`,
      {
        onGranted: () => this.#lead(),
        onLost: (wasStolen) => (wasStolen ? this.#requestLead() : this.#lead()),
      },
      mode,
    );
    if (mode) this.#become({ kind: "seizing" });
    else this.#seek();
  }

  #stealLead(): void {
    this.#watchdog.stop();
    this.#requestLead("steal");
  }

  #seek(): void {
    this.#watchdog.start();
    this.#become({ kind: "seeking" });
  }

  #lead(): void {
    this.#watchdog.stop();
    this.#become({ kind: "seizing" });
    // The app may have closed the client on hearing that it lost its leader.
    if (this.#role.kind === "gone" || this.#client.isClosed) return;
    const term = this.#channel ? randomName() : "";
    const role: Leading = {
      kind: "leading",
      term,
      leader: new Leader(this.#client, this.#tab, this.#livingTabs()),
    };
    this.#role = role;
    this.#admitSelf(role);
    this.#announce({ kind: "leading", term, isNew: true });
  }

  #admitSelf(role: Leading): void {
    const [near, far] = Port.pair<ToLeader, ToTab>();
    role.leader.admit(this.#tab, far);
    this.#participant.attach(near, role.term, { onBye: () => this.#role === role && this.#admitSelf(role) });
  }

  async #livingTabs(): Promise<string[]> {
    const prefix = this.#tabLock("");
    const locks = this.#channel ? await heldLocks().catch(() => []) : [];
    return [
      this.#tab,
      ...locks.filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length)),
    ];
  }

  #follow(term: string): void {
    const role: Role = { kind: "following", term, since: now() };
    this.#become(role);
    if (this.#role !== role) return;
    const port = randomName();
    this.#participant.attach(Port.overChannel(`${this.key} port ${port}`), term, {
      onHeard: () => this.#watchdog.reassure(),
      onBye: () => this.#role === role && this.#seek(),
    });
    this.#announce({ kind: "hello", term, tab: this.#tab, port });
  }

  #hear(note: Announcement): void {
    const role = this.#role;
    if (role.kind === "leading") {
      if (note.kind === "ping") this.#announce({ kind: "leading", term: role.term, isNew: false });
      else if (note.kind === "hello" && note.term === role.term) {
        const port = Port.overChannel<ToLeader, ToTab>(`${this.key} port ${note.port}`);
        role.leader.admit(note.tab, port, (onDeath) => watchLock(this.#tabLock(note.tab), onDeath));
      }
    } else if (note.kind === "leading" && (role.kind === "seeking" || role.kind === "following")) {
      const isOurs = role.kind === "following" && role.term === note.term;
      const { isAttached } = this.#participant;
      // A leader that was replaced while it stood still answers old pings before it finds that out.
      if (!isOurs && isAttached && !note.isNew) return;
      this.#watchdog.reassure();
      if (!isOurs || (!isAttached && now() - role.since > HELLO_MS)) this.#follow(note.term);
    }
  }

  /** All followers give up at about the same time, and a lock picks the one that acts. */
  #replaceSilentLeader(): void {
    const term = this.#role.kind === "following" ? this.#role.term : "";
    this.#releaseTakeover?.();
    const release = holdLock(
      `${this.key} replacing ${term} ${this.#takeovers++}`,
      { onGranted: () => this.#watchdog.hasGivenUp && this.#stealLead() },
      "ifAvailable",
    );
    const cancel = startTimer(TAKEOVER_MS, release);
    this.#releaseTakeover = () => {
      cancel();
      release();
    };
  }

  #announce(note: Announcement): void {
    if (this.#role.kind !== "gone") this.#channel?.postMessage(note);
  }
}
