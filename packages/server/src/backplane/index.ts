import { randomChannelName } from "@tidewire/backplane-client/internal";
import { stringifyJson, TidewireError } from "@tidewire/transport";
import { decodeUtf8 } from "@tidewire/transport/internal";
import { group } from "../base/options.js";
import { readText } from "../core/body.js";
import type { Core } from "../core/core.js";
import { checkScriptOrigin } from "../core/origins.js";
import { Mounting, type ProtocolModule, type Route } from "../core/route.js";
import type { Exchange } from "../io/exchange.js";
import { allowMethods, HttpError } from "../io/http-error.js";
import { checkCallbackName, decodeSegment } from "../io/input.js";
import { Bus } from "./bus.js";
import { BACKPLANE_RULES, type BackplaneRouteOptions, type BackplaneSettings } from "./options.js";

const MAX_CHANNEL_NAME_LENGTH = 256;

/** A Backplane server. Its clients' base URL is the route's path and `/v1`. */
export interface BackplaneRoute extends Route {
  /** Posts one message or several, with no login. Resolves once the store has them all. */
  post(bus: string, channel: string, messages: object | readonly object[]): Promise<void>;
}

/** Serves Backplane 1.x, where a channel is open to whoever knows its name and a bus to its password. */
export function backplane(options: BackplaneRouteOptions): BackplaneRoute {
  const settings = { ...group(BACKPLANE_RULES)(options, "backplane"), namesPosition: true };
  const mounting = new Mounting((core, path) => new BackplaneModule(core, path, settings));
  return {
    protocol: "backplane",
    mounting,
    async post(bus, channel, messages) {
      try {
        checkChannelName(channel);
        await mounting.module.find(bus).post(channel, stringifyJson([messages].flat()), JSON.parse);
      } catch (thrown) {
        if (!(thrown instanceof HttpError)) throw thrown;
        throw new TidewireError(thrown.status === 413 ? "limit" : "invalid-argument", thrown.message);
      }
    },
  };
}

type Settings = BackplaneSettings & { namesPosition?: boolean };

/** Backplane's three endpoints. */
export class BackplaneModule implements ProtocolModule {
  readonly #core: Core;
  readonly #path: string;
  readonly #settings: Settings;
  readonly #buses = new Map<string, Bus>();
  #posts = 0;

  constructor(core: Core, path: string, settings: Settings) {
    this.#core = core;
    this.#path = path;
    this.#settings = settings;
    for (const [name, login] of settings.buses)
      this.#buses.set(name, new Bus(settings, login, core.storage, `backplane:${path}:${name}`));
  }

  /** Throws a 404. */
  find(busName: string): Bus {
    const found = this.#buses.get(busName);
    if (!found) throw new HttpError(404, "There is no such bus; see the backplane.buses option");
    return found;
  }

  async handleRequest(exchange: Exchange, url: URL): Promise<void> {
    const core = this.#core;
    const { request } = exchange;
    core.authenticator.checkRate(exchange);
    const { busName, channelName } = parseTarget(url.pathname.slice(this.#path.length));
    const bus = this.find(busName);

    if (request.method === "POST" && channelName) {
      bus.checkLogin(request);
      this.#posts++;
      try {
        await bus.post(channelName, await readText(core, exchange, core.limits.maxMessageBytes));
      } catch (thrown) {
        // Any status would tell the client more than we know.
        if (thrown instanceof TidewireError && thrown.code === "outcome-unknown") return exchange.terminate();
        throw thrown;
      } finally {
        this.#posts--;
      }
      return exchange.respond(200, { "content-type": "text/plain; charset=utf-8" });
    }
    allowMethods(request, "GET", "HEAD", ...(channelName ? ["POST"] : []));

    const callback = url.searchParams.get("callback");
    if (!channelName) bus.checkLogin(request);
    if (callback !== null) {
      // Any site could load it as a script, with the login that the browser remembers.
      if (!channelName) throw new HttpError(400, "A whole bus cannot be read by JSONP");
      if (!this.#settings.jsonp) {
        core.reporter.warn(
          "A client asked for JSONP, as Janrain's does; if it is yours, set backplane.jsonp",
        );
        throw new HttpError(400, "JSONP is off; see the backplane.jsonp option");
      }
      checkCallbackName(callback);
      checkScriptOrigin(core, request, url);
    }
    const { json, position } =
      channelName === "new"
        ? { json: JSON.stringify(randomChannelName()), position: undefined }
        : await bus.read(channelName, url.searchParams.get("since"));
    if (position && this.#settings.namesPosition) {
      // The protocol has no way to say that messages were lost, so our client watches this.
      exchange.setHeaders({ "backplane-position": position });
      exchange.extendHeader("access-control-expose-headers", "Backplane-Position");
    }
    if (callback === null) exchange.sendJson(json);
    else exchange.sendJsonp(callback, typeof json === "string" ? json : decodeUtf8(json));
  }

  windDown(): boolean {
    return this.#posts === 0;
  }

  stats(): Record<string, number> {
    return { channels: [...this.#buses.values()].reduce((sum, bus) => sum + bus.channelCount, 0) };
  }

  close(): void {
    for (const bus of this.#buses.values()) bus.clear();
  }
}

/** The specification's rule, which is stricter than the client's. Throws a 400. */
function checkChannelName(name: unknown): void {
  if (typeof name === "string" && /^[\w-]+$/.test(name) && name.length <= MAX_CHANNEL_NAME_LENGTH) return;
  throw new HttpError(
    400,
    `A channel's name is 1 to ${MAX_CHANNEL_NAME_LENGTH} letters, digits, "-" and "_"`,
  );
}

/** Reads the path below the module's own. The channel's name may be the reserved `new`. */
function parseTarget(path: string): { busName: string; channelName: string | undefined } {
  const [, bus, channel] = /^\/v1\/bus\/([^/]+)(?:\/channel\/([^/]*))?$/.exec(path) ?? [];
  if (!bus) throw new HttpError(404, "Backplane serves /v1/bus/<bus> and /v1/bus/<bus>/channel/<channel>");
  const channelName = channel && decodeSegment(channel);
  if (channelName !== undefined) checkChannelName(channelName);
  return { busName: decodeSegment(bus), channelName };
}
