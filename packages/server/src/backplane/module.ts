import { randomChannelName } from "@tidewire/backplane-client/internal";
import { TidewireError } from "@tidewire/transport";
import { decodeUtf8 } from "@tidewire/transport/internal";
import type { Core } from "../core/core.js";
import type { ProtocolModule } from "../core/route.js";
import type { Exchange } from "../io/exchange.js";
import { HttpError } from "../io/http-error.js";
import { checkCallbackName } from "../io/input.js";
import { Bus } from "./bus.js";
import type { BackplaneSettings, Login } from "./options.js";
import { checkLogin, parseTarget } from "./request.js";

type Settings = BackplaneSettings & { namesPosition?: boolean };

/** Backplane's three endpoints. A channel is open to whoever knows its name, and a bus to its password. */
export class BackplaneModule implements ProtocolModule {
  readonly #core: Core;
  readonly #path: string;
  readonly #settings: Settings;
  readonly #buses = new Map<string, { bus: Bus; login: Login }>();
  #posts = 0;

  constructor(core: Core, path: string, settings: Settings) {
    this.#core = core;
    this.#path = path;
    this.#settings = settings;
    for (const [name, login] of settings.buses)
      this.#buses.set(name, { bus: new Bus(settings, core.storage, `backplane:${path}:${name}`), login });
  }

  /** Throws a 404. */
  find(busName: string): { bus: Bus; login: Login } {
    const found = this.#buses.get(busName);
    if (!found) throw new HttpError(404, "There is no such bus; see the backplane.buses option");
    return found;
  }

  async handleRequest(exchange: Exchange, url: URL): Promise<void> {
    const { authenticator, origins, limits, bodies, reporter } = this.#core;
    const { request } = exchange;
    authenticator.checkRate(exchange);
    const { busName, channelName } = parseTarget(url.pathname.slice(this.#path.length));
    const { bus, login } = this.find(busName);

    if (request.method === "POST" && channelName) {
      checkLogin(request, login);
      this.#posts++;
      try {
        await bus.post(channelName, await bodies.text(exchange, limits.maxMessageBytes));
      } catch (thrown) {
        // Any status would tell the client more than we know.
        if (thrown instanceof TidewireError && thrown.code === "outcome-unknown") return exchange.terminate();
        throw thrown;
      } finally {
        this.#posts--;
      }
      return exchange.respond(200, { "content-type": "text/plain; charset=utf-8" });
    }
    if (request.method !== "GET" && request.method !== "HEAD") {
      const allow = channelName ? "GET, HEAD, POST" : "GET, HEAD";
      throw new HttpError(405, `This address takes ${allow}`, { allow });
    }

    const callback = url.searchParams.get("callback");
    if (!channelName) checkLogin(request, login);
    if (callback !== null) {
      // Any site could load it as a script, with the login that the browser remembers.
      if (!channelName) throw new HttpError(400, "A whole bus cannot be read by JSONP");
      if (!this.#settings.jsonp) {
        reporter.warn(
          "A client asked for JSONP, as Janrain's library does; if it is yours, set backplane.jsonp",
        );
        throw new HttpError(400, "JSONP is off; see the backplane.jsonp option");
      }
      checkCallbackName(callback);
      origins.checkScript(request, url);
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
    return { channels: [...this.#buses.values()].reduce((sum, { bus }) => sum + bus.channelCount, 0) };
  }

  close(): void {
    for (const { bus } of this.#buses.values()) bus.clear();
  }
}
