import {
  type ClientOptions,
  type OperationOptions,
  stringifyJson,
  TidewireError,
  type UrlSource,
} from "@tidewire/transport";
import { Endpoint, retryDelayMs, runOnce } from "@tidewire/transport/internal";
import type { DraftAuth } from "./client/options.js";
import { poster } from "./transports/polling.js";
import { checkChannel } from "./wire/channel.js";
import { MAX_BUSY_RETRIES } from "./wire/decision.js";
import { BayeuxError } from "./wire/error.js";
import { type BayeuxMessage, outcomeOf, toMessage } from "./wire/message.js";
import { diagnose } from "./wire/remedy.js";

/** What {@link publishWithoutHandshake} takes. */
export interface LonePublishOptions
  extends
    Pick<ClientOptions, "headers" | "credentials" | "connectTimeoutMs" | "agent" | "fetch" | "onWire">,
    OperationOptions {
  /** Default: `"1.0"`. */
  dialect?: "1.0" | "0.1";
  /** The draft's credentials, sent with the message. */
  auth?: DraftAuth;
}

/**
 * Publishes with one POST and no session, which Faye and the 0.1 draft allow and CometD refuses. It is
 * repeated only after a 401, with fresh `headers`, and with backoff when the reply says to try later.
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
    const carrier = poster({ attempt, url: attempt.url }, options.dialect === "0.1");
    for (let failures = 0; ; failures++) {
      const refusal = findRefusal(await carrier.send(json));
      if (!refusal) return;
      if (diagnose(refusal).remedy !== "retry" || failures >= MAX_BUSY_RETRIES)
        throw new BayeuxError(refusal);
      await attempt.pause(retryDelayMs(failures, attempt.endpoint.backoff, Math.random));
    }
  });
}

function findRefusal(response: unknown): BayeuxMessage | undefined {
  for (const reply of [response ?? []].flat().map(toMessage)) {
    if (!reply) throw new TidewireError("protocol", "The server sent JSON that is not a Bayeux message");
    if (outcomeOf(reply) === false) return reply;
  }
  return undefined;
}
