import type { LiveResourceRelation } from "@tidewire/server";
import {
  type Core,
  flag,
  HttpError,
  lenientGroup,
  LIVERESOURCE_RULES,
  LiveResourceModule,
  MIB,
  noSuchObject,
  parseCallback,
  whole,
} from "@tidewire/server/internal";
import type { TestModule } from "./module.js";
import { Store } from "./resource-store.js";

export type { LiveResourceRelation };

/** The test server's LiveResource settings. */
export interface LiveResourceServerOptions {
  /** The relations to put in `Link` headers. The others are still served. Default: all ten. */
  advertise?: readonly LiveResourceRelation[];
  /** Whether webhooks may go to addresses other than loopback. Default: false. */
  allowRemoteCallbacks?: boolean;
  /** The longest that a long poll is held, whatever its `Wait`. Default: 120 s. */
  maxWaitMs?: number;
  /** How often a stream gets a comment, and a socket a ping. Default: 15 s. */
  heartbeatMs?: number;
  /** How many changes are remembered, over all collections. An older checkpoint gets 404. Default: 50,000. */
  maxHistory?: number;
  /** The largest object. Default: 4 MiB, or the server's `maxMessageBytes` if that is less. */
  maxObjectBytes?: number;
  /** Roughly how much is stored in all; a PUT beyond it gets 507. Default: 64 MiB. */
  maxStoredBytes?: number;
}

/** Throws unless webhooks may be sent to `uri`. It judges the text alone: nothing is looked up or sent. */
export function checkCallback(uri: string | null, allowRemote: boolean): URL {
  const url = parseCallback(uri);
  // The URL parser has already turned every other spelling of an address into these.
  if (!allowRemote && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname))
    throw new HttpError(403, "Webhooks go only to loopback, unless allowRemoteCallbacks is set");
  return url;
}

/** Objects and collections that are written by PUT and DELETE. */
export function createLiveResourceModule(core: Core, options?: LiveResourceServerOptions): TestModule {
  const { advertise, heartbeatMs } = LIVERESOURCE_RULES;
  const settings = lenientGroup({
    advertise,
    heartbeatMs,
    maxHistory: whole(50_000),
    allowRemoteCallbacks: flag(false),
    maxWaitMs: whole(120_000),
    maxObjectBytes: whole(Math.min(4 * MIB, core.limits.maxMessageBytes)),
    maxStoredBytes: whole(64 * MIB),
  })(options, "liveresource");
  const store = new Store(settings);
  const module = new LiveResourceModule({
    core,
    mount: "/liveresource",
    settings: { ...settings, maxSubscriptions: Infinity, silenceTimeoutMs: Infinity },
    source: store,
    checkCallback: (url) => void checkCallback(url.href, settings.allowRemoteCallbacks),
    async write(exchange, address) {
      if (exchange.request.method === "DELETE") {
        if (!store.delete(address)) throw noSuchObject();
        return exchange.respond(204);
      }
      const text = await core.bodies.text(exchange, settings.maxObjectBytes);
      const status = store.object(address) ? 204 : 201;
      exchange.respond(status, { etag: store.put(address, text).etag });
    },
  });
  return {
    module,
    forget() {
      store.expireCheckpoints();
      module.close();
    },
  };
}
