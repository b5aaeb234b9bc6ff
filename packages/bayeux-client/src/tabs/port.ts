import { isRecord, soon } from "@tidewire/transport/internal";
import { canCopy, copyOf } from "./copy.js";

/** The owner of one end of a port. */
export interface PortUser<In, Out> {
  take(notes: In[]): void;
  /** Notes were lost, and the port has closed. */
  onBroken(): void;
  /** What to send in place of a note that cannot be copied. */
  replace?(note: Out): Out[];
}

interface Channel {
  post(batch: unknown): void;
  close(): void;
}

/** One end of the way between a tab and its leader. Notes of one tick travel together, and none is lost unnoticed. */
export class Port<In, Out> {
  readonly #line: Channel;
  #user: PortUser<In, Out> | undefined;
  #unsent: Out[] = [];
  #sent = 0;
  #received = 0;

  private constructor(line: Channel) {
    this.#line = line;
  }

  static overChannel<In, Out>(name: string): Port<In, Out> {
    const channel = new BroadcastChannel(name);
    const port = new Port<In, Out>({
      post: (batch) => channel.postMessage(batch),
      close: () => channel.close(),
    });
    channel.onmessage = ({ data }: MessageEvent<unknown>) => port.#receive(data);
    channel.onmessageerror = () => port.#receive(undefined);
    return port;
  }

  /** Both ends, for the leader's own tab. It takes no task, so that a page that is leaving can still send. */
  static pair<Up, Down>(): [Port<Down, Up>, Port<Up, Down>] {
    const close = (): void => undefined;
    const near: Port<Down, Up> = new Port({ post: (batch) => far.#receive(copyOf(batch)), close });
    const far: Port<Up, Down> = new Port({ post: (batch) => near.#receive(copyOf(batch)), close });
    return [near, far];
  }

  open(user: PortUser<In, Out>): void {
    this.#user = user;
  }

  send(note: Out): void {
    if (this.#user && this.#unsent.push(note) === 1) soon(() => this.#flush());
  }

  /** Sends what is waiting first. */
  close(): void {
    const user = this.#user;
    this.#user = undefined;
    this.#flush(user);
    this.#line.close();
  }

  #flush(user = this.#user): void {
    const notes = this.#unsent;
    if (notes.length === 0) return;
    this.#unsent = [];
    const place = ++this.#sent;
    try {
      this.#line.post({ place, notes });
    } catch (thrown) {
      if (notes.every(canCopy)) throw thrown;
      this.#line.post({
        place,
        notes: notes.flatMap((note) => (canCopy(note) ? note : (user?.replace?.(note) ?? []))),
      });
    }
  }

  #receive(batch: unknown): void {
    const user = this.#user;
    // Beyond this, the version in the channel's name vouches for the notes.
    if (isRecord(batch) && batch.place === ++this.#received && Array.isArray(batch.notes))
      return user?.take(batch.notes as In[]);
    user?.onBroken();
  }
}
