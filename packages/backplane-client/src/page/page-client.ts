import { parseUrl } from "@tidewire/transport/internal";
import { defaultExpiry } from "../clients/channel-cookie.js";
import { BackplaneClient } from "../clients/client.js";
import type { BackplaneOptions } from "../clients/options.js";
import { withScheme } from "../wire/base-url.js";
import type { MessageTypes } from "../wire/hint.js";
import { isStoredName } from "../wire/names.js";
import { clearJanrainCache, janrainOn, detectJanrain, moveJanrain } from "./janrain.js";
import { page, type PageConfig } from "./page.js";

/** Where cookies are blocked, only Janrain's library itself knows its channel. */
function withJanrainChannel(options: BackplaneOptions | undefined): BackplaneOptions {
  detectJanrain();
  const channelName = options && janrainOn(options.busName)?.channelByBus[options.busName];
  return (isStoredName(channelName) ? { ...options, channelName } : options) as BackplaneOptions;
}

/** The client behind the static library. It keeps Janrain's library, if the page has that too, on its channel. */
export class PageClient extends BackplaneClient {
  readonly busName: string;
  readonly #config: PageConfig;

  constructor(options: BackplaneOptions) {
    super(withJanrainChannel(options));
    const { busName, serverBaseURL, channelExpires = defaultExpiry() } = options;
    this.busName = busName;
    this.#config = { ...options, channelExpires };
    if (typeof serverBaseURL !== "function" && this.hasAddress)
      this.#config.serverBaseURL = parseUrl(withScheme(serverBaseURL)).href.replace(/\/+$/, "");
  }

  get config(): PageConfig {
    this.#config.channelName = this.getChannelName();
    if (this.hasAddress) this.#config.channelID = this.getChannelID();
    return this.#config;
  }

  override expectMessagesWithin(seconds: number, types?: MessageTypes): void {
    super.expectMessagesWithin(seconds, types);
    if (this.state === "closed") return;
    this.checkChannel();
    if (janrainOn(this.busName)) page().janrain?.hint(Math.ceil(seconds), types);
  }

  override resetCookieChannel(): void {
    detectJanrain();
    super.resetCookieChannel();
    clearJanrainCache();
    this.checkChannel();
  }

  protected override checkChannel(): void {
    if (this.state === "closed") return;
    // A module cannot see Janrain's script arrive, so that may have logged out before we detected it.
    const janrain = detectJanrain() && janrainOn(this.busName);
    if (janrain && janrain.config.channelID) {
      if (janrain.channelByBus[this.busName]) this.followCookie();
      else super.resetCookieChannel();
    }
    moveJanrain(this.busName, this.channelName);
  }
}
