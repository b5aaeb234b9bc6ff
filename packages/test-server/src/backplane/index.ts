import type { ServerResponse } from "node:http";
import { randomChannelName } from "@tidewire/backplane-client/internal";
import { checkCallbackName, HttpError, parseJsonInput, readText, sendJsonp, sendText } from "../http.js";
import type { ModuleContext, ProtocolModule } from "../module.js";
import { Bus } from "./bus.js";
import { type BackplaneServerOptions, checkBackplaneOptions } from "./options.js";
import { checkLogin, parseRoute } from "./request.js";

function sendReply(response: ServerResponse, callback: string | null, json: string): void {
  if (callback === null) sendText(response, 200, "application/json; charset=utf-8", json);
  else sendJsonp(response, checkCallbackName(callback), json);
}

/** Serves Backplane's three endpoints. Throws `invalid-argument` for a bad option. */
export function createBackplaneModule(
  context: ModuleContext,
  options?: BackplaneServerOptions,
): ProtocolModule {
  const settings = checkBackplaneOptions(options);
  const logins = new Map(Object.entries(settings.buses));
  const buses = new Map<string, Bus>();
  const busNamed = (name: string): Bus => {
    const bus = buses.get(name) ?? new Bus(settings);
    buses.set(name, bus);
    return bus;
  };

  return {
    async handleRequest(request, response, url) {
      if (!settings.cors) {
        for (const name of response.getHeaderNames()) {
          if (name.startsWith("access-control-")) response.removeHeader(name);
        }
      }
      const { busName, channelName } = parseRoute(url.pathname.slice(context.path.length));
      const login = logins.get(busName);
      if (!login) throw new HttpError(404, "There is no such bus; see the backplane.buses option");

      if (request.method === "POST" && channelName) {
        checkLogin(request, login);
        if (channelName === "new") throw new HttpError(400, 'The channel name "new" is reserved');
        const messages = parseJsonInput(await readText(request, context.maxMessageBytes));
        busNamed(busName).post(channelName, messages);
        return sendText(response, 200, "text/plain; charset=utf-8", "");
      }
      if (request.method !== "GET" && request.method !== "HEAD") {
        const allow = channelName ? "GET, HEAD, POST" : "GET, HEAD";
        throw new HttpError(405, `This address takes ${allow}`, { allow });
      }

      const callback = url.searchParams.get("callback");
      if (!channelName) {
        checkLogin(request, login);
        // Any site could load it as a script, with the login that the browser remembers.
        if (callback !== null) throw new HttpError(400, "A whole bus cannot be read by JSONP");
      }
      if (channelName === "new") return sendReply(response, callback, JSON.stringify(randomChannelName()));
      sendReply(response, callback, busNamed(busName).read(channelName, url.searchParams.get("since")));
    },
    forget: () => buses.clear(),
    close: () => buses.clear(),
  };
}
