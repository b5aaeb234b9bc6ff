import { TidewireError } from "@tidewire/transport";
import { checkArgument } from "@tidewire/transport/internal";
import type { Exchange } from "../io/exchange.js";
import type { Core } from "./core.js";
import type { User } from "./user.js";

/** One protocol at one path of `createRealtime`. `U` is the user that its hooks expect. */
export interface Route<U extends User = User> {
  /** Which protocol it speaks. */
  readonly protocol: "backplane" | "bayeux" | "bluerpc" | "liveresource" | "mbws";
  /** Never set. It lets the compiler check that `authenticate` gives the user that the route expects. */
  readonly "~user"?: ((user: U) => void) | undefined;
  /** @internal */
  readonly mounting: Mounting<ProtocolModule>;
}

/** Makes a route's module once the route has a server and a path. */
export class Mounting<Module extends ProtocolModule> {
  readonly #create: (core: Core, path: string) => Module;
  #mounted: { core: Core; module: Module; isClosed: boolean } | undefined;

  constructor(create: (core: Core, path: string) => Module) {
    this.#create = create;
  }

  /** A closed server has let go of its routes. */
  get isTaken(): boolean {
    return !!this.#mounted && this.#mounted.core.state !== "closed";
  }

  /** `close` ends the module. Until then the app can use it, also while its clients are being sent off. */
  mount(core: Core, path: string): { module: Module; close(): void } {
    const module = this.#create(core, path);
    const mounted = (this.#mounted = { core, module, isClosed: false as boolean });
    const close = (): void => {
      mounted.isClosed = true;
      module.close();
    };
    return { module, close };
  }

  /** For the route's own methods. Throws `invalid-argument` or `closed`. */
  get module(): Module {
    checkArgument(this.#mounted, "Pass this route to createRealtime before you use it");
    if (this.#mounted.isClosed) throw new TidewireError("closed", "The server has been closed");
    return this.#mounted.module;
  }
}

/** One protocol's part of the server. Whatever its handlers throw becomes an error reply. */
export interface ProtocolModule {
  /** `url` is absolute, and its path starts with the route's own. Its origin has been checked. */
  handleRequest?(exchange: Exchange, url: URL): Promise<void>;
  handleUpgrade?(exchange: Exchange, url: URL): void | Promise<void>;
  /** Whether it still gets requests while the server drains, because its clients fetch their answers that way. */
  readonly pollsWhileDraining?: boolean;
  /** Called again and again during a drain. Sends off the clients that are done, and returns whether all are. */
  windDown?(appMaySend: boolean): boolean;
  /** Ends what a user has here beside open connections. */
  disconnect?(userId: string): void;
  stats(): Record<string, number>;
  /** Stops every timer. The server ends the connections. */
  close(): void;
}
