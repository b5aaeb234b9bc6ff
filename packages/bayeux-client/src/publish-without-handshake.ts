import {
  type ClientOptions,
  type OperationOptions,
  stringifyJson,
  TidewireError,
  type UrlSource,
} from "@tidewire/transport";
import { Endpoint, runOnce } from "@tidewire/transport/internal";
import { checkChannel } from "./channel.js";
import { BayeuxError, outcomeOf, toMessage } from "./message.js";
import type { DraftAuth } from "./options.js";
import { poster } from "./transports.js";

/** What {@link publishWithoutHandshake} takes. */
export interface LonePublishOptions
  extends
    Pick<ClientOptions, "headers" | "credentials" | "connectTimeoutMs" | "fetch" | "onWire">,
    OperationOptions {
  /** Default: `"1.0"`. */
  dialect?: "1.0" | "0.1";
  /** The draft's credentials, sent with the message. */
  auth?: DraftAuth;
}

/**
 * Publishes with one POST and no session, which Faye and the 0.1 draft allow and CometD refuses. It is
 * repeated only after a 401, with fresh `headers`.
 */
export async function publishWithoutHandshake(
  url: UrlSource,
  channel: string,
  data: unknown,
  options: LonePublishOptions = {},
): Promise<void> {
  checkChannel(channel, true);
  const json = `[${JSON.stringify({ ...options.auth, channel }).slice(0, -1)},"data":${stringifyJson(data)}}]`;
  await runOnce(new Endpoint(url, options), options, async (attempt) => {
    const response = await poster({ attempt, url: attempt.url }, options.dialect === "0.1").send(json);
    for (const reply of [response].flat().map(toMessage)) {
      if (!reply) throw new TidewireError("protocol", "The server sent JSON that is not a Bayeux message");
      if (outcomeOf(reply) === false) throw new BayeuxError(reply);
    }
  });
}
