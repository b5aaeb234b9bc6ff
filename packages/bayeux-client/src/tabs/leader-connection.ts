import { TidewireError } from "@tidewire/transport";
import type { Request } from "../session/request.js";
import type { ToLeader, ToTab } from "./notes.js";
import { unpackError } from "./packed-error.js";
import type { Port } from "./port.js";

type Asker = Pick<Request, "resolve" | "reject">;

/** A tab's questions to one leader, which end with it. */
export class LeaderConnection {
  readonly term: string;
  readonly #port: Port<ToTab, ToLeader>;
  readonly #askers = new Map<number, Asker>();
  #lastId = 0;

  constructor(port: Port<ToTab, ToLeader>, term: string) {
    this.#port = port;
    this.term = term;
  }

  send(note: ToLeader): void {
    this.#port.send(note);
  }

  /** Returns the way to withdraw the question. */
  ask(question: (id: number) => ToLeader, asker: Asker): () => void {
    const id = ++this.#lastId;
    this.#askers.set(id, asker);
    this.send(question(id));
    return () => this.#askers.delete(id) && this.send({ kind: "cancel", id });
  }

  takeAnswer(note: Extract<ToTab, { kind: "done" | "failed" }>): void {
    const asker = this.#askers.get(note.id);
    this.#askers.delete(note.id);
    if (note.kind === "done") return asker?.resolve(note.reply ?? {});
    // It is the leader's client that has closed, and the code would say that ours had.
    asker?.reject(note.error.code === "closed" ? unanswered() : unpackError(note.error));
  }

  end(): void {
    this.send({ kind: "bye" });
    this.#port.close();
    const askers = [...this.#askers.values()];
    this.#askers.clear();
    for (const asker of askers) asker.reject(unanswered());
  }
}

const unanswered = (): TidewireError =>
  new TidewireError("outcome-unknown", "The tab that held the session stopped before it had an answer");
