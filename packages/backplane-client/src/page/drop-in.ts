import type { BackplaneOptions } from "../clients/options.js";
import { Backplane, type BackplaneLibrary } from "./backplane.js";
import { detectJanrain } from "./janrain.js";
import { type Janrain, liveClient, page } from "./page.js";
import { lockMethods } from "./lock-methods.js";

type Method = (...args: unknown[]) => unknown;

const TAKEN_OVER = [
  "subscribe",
  "unsubscribe",
  "getChannelID",
  "getChannelName",
  "expectMessagesWithin",
  "resetCookieChannel",
] as const;

/**
 * Janrain's library came first, and stays the global because widgets hold on to it. If it has been started it goes
 * on serving them. If not, we answer its calls, so that an `init` from either side starts the page's one client.
 */
function takeOverCalls(library: Janrain): void {
  const own = { ...library } as Janrain & Record<string, unknown>;
  for (const name of TAKEN_OVER) {
    const method: Method = (...args) =>
      library.initialized
        ? (own[name] as Method | undefined)?.apply(library, args)
        : (Backplane[name] as Method)(...args);
    lockMethods(library, { [name]: method });
  }
  lockMethods(library, {
    reconnect: Backplane.reconnect,
    init(options: BackplaneOptions | undefined): unknown {
      const busName = liveClient()?.busName;
      // `Tidewire.Backplane` has another bus, so this one is for Janrain's library to serve.
      if (options?.busName && busName && busName !== options.busName) return own.init.call(library, options);
      return Backplane.init(options as BackplaneOptions);
    },
  });
  let { config } = library;
  Object.defineProperty(library, "config", {
    get: () => (library.initialized ? config : Backplane.config),
    set: (value: Janrain["config"]) => (config = value),
  });
  if (!library.initialized) Backplane(() => library.initialized || library.onInit?.());
  page().janrainOptions = () => (library.initialized ? (config as BackplaneOptions) : undefined);
}

/** Makes `Backplane` a global, or joins the library that has the name. */
export function installGlobal(): void {
  const scope = globalThis as { Backplane?: Partial<BackplaneLibrary> };
  // An element with this id is not a library.
  if (!scope.Backplane?.init) scope.Backplane = Backplane;
  // A module may have started the client already. Asking for its channel brings the two libraries together.
  liveClient()?.getChannelName?.();
  detectJanrain();
  const { janrain, janrainOptions } = page();
  if (janrain && !janrainOptions) takeOverCalls(janrain.library);
}
