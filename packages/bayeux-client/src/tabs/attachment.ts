import { TidewireError } from "@tidewire/transport";
import type { BayeuxMessage } from "../wire/message.js";
import type { Ask, Tell } from "./notes.js";
import { unpackError } from "./packed-error.js";
import type { Port } from "./port.js";

/** What waits for a leader's answer. */
export interface Asker {
  resolve(reply: BayeuxMessage): void;
  reject(error: TidewireError): void;
}

/** A tab's questions to one leader, which end with it. */
export class Attachment {
  readonly term: string;
  readonly #port: Port<Tell, Ask>;
  readonly #askers = new Map<number, Asker>();
  #lastId = 0;

  constructor(port: Port<Tell, Ask>, term: string) {
    this.#port = port;
    this.term = term;
  }

  say(note: Ask): void {
    this.#port.send(note);
  }

  /** Returns the way to withdraw the question. */
  ask(question: (id: number) => Ask, asker: Asker): () => void {
    const id = ++this.#lastId;
    this.#askers.set(id, asker);
    this.say(question(id));
    return () => this.#askers.delete(id) && this.say({ kind: "cancel", id });
  }

  takeAnswer(note: Extract<Tell, { kind: "done" | "failed" }>): void {
    const asker = this.#askers.get(note.id);
    this.#askers.delete(note.id);
    if (note.kind === "done") return asker?.resolve(note.reply ?? {});
    // It is the leader's client that has closed, and the code would say that ours had.
    asker?.reject(note.error.code === "closed" ? unanswered() : unpackError(note.error));
  }

  end(): void {
    this.say({ kind: "bye" });
    this.#port.close();
    const askers = [...this.#askers.values()];
    this.#askers.clear();
    for (const asker of askers) asker.reject(unanswered());
  }
}

const unanswered = (): TidewireError =>
  new TidewireError("outcome-unknown", "The tab that held the session stopped before it had an answer");
