import { TidewireError } from "@tidewire/transport";
import { checkArgument } from "@tidewire/transport/internal";
import type { User } from "../access/user.js";
import type { Host } from "./host.js";
import type { ProtocolModule } from "./module.js";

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
  readonly #create: (host: Host, path: string) => Module;
  #mounted: { host: Host; module: Module; isClosed: boolean } | undefined;

  constructor(create: (host: Host, path: string) => Module) {
    this.#create = create;
  }

  /** A closed server has let go of its routes. */
  get isTaken(): boolean {
    return !!this.#mounted && this.#mounted.host.state !== "closed";
  }

  /** `close` ends the module. Until then the app can use it, also while its clients are being sent off. */
  mount(host: Host, path: string): { module: Module; close(): void } {
    const module = this.#create(host, path);
    const mounted = (this.#mounted = { host, module, isClosed: false as boolean });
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
