import type { Permissions, Verdict } from "../core/hooks.js";
import type { Session } from "./session.js";

/** A ruling stands for at most this long, so a change of rights soon shows. */
const LIFE_MS = 1000;
const MAX_RULINGS = 100_000;

interface OpenRuling {
  verdict: Verdict | undefined;
}

/** Whether sessions may have the channels that their wildcards cover, asked by name and briefly remembered. */
export class WildcardRulings {
  readonly #permissions: Permissions;
  readonly #onRuled: (session: Session, verdict: Verdict) => void;
  #bySession = new WeakMap<Session, Map<string, OpenRuling>>();
  #count = 0;
  #staleAt = 0;

  /** `onRuled` gets each verdict that was not in at once. */
  constructor(permissions: Permissions, onRuled: (session: Session, verdict: Verdict) => void) {
    this.#permissions = permissions;
    this.#onRuled = onRuled;
  }

  /** Call it once for each event, before asking about its recipients. */
  dropStale(): void {
    if (this.#count === 0 || (this.#count < MAX_RULINGS && performance.now() < this.#staleAt)) return;
    this.#bySession = new WeakMap();
    this.#count = 0;
  }

  get(session: Session, channel: string): Readonly<OpenRuling> {
    let own = this.#bySession.get(session);
    if (!own) this.#bySession.set(session, (own = new Map<string, OpenRuling>()));
    return own.get(channel) ?? this.#ask(session, channel, own);
  }

  #ask(session: Session, channel: string, own: Map<string, OpenRuling>): OpenRuling {
    const answer = this.#permissions.ask(session.standing.caller, "subscribe", channel);
    const ruling: OpenRuling = { verdict: answer instanceof Promise ? undefined : answer };
    if (answer instanceof Promise)
      void answer.then((verdict) => this.#onRuled(session, (ruling.verdict = verdict)));
    if (this.#count++ === 0) this.#staleAt = performance.now() + LIFE_MS;
    own.set(channel, ruling);
    return ruling;
  }
}
