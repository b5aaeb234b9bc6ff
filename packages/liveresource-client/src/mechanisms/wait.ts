import { type Attempt, startPolling, watchSilence } from "@tidewire/transport";
import type { ImportedMechanism } from "../following/mechanism.js";
import type { Reader } from "../reading/reader.js";
import { isGone } from "../wire/update.js";

/** Polls until `attempt` ends. A request that was under way when the network changed may never be answered. */
export function keepPolling(attempt: Attempt, poll: () => Promise<boolean>): void {
  watchSilence(attempt, () => Infinity);
  startPolling(attempt, { poll });
}

/** Makes one long poll. Returns whether it brought anything. */
async function poll(attempt: Attempt, reader: Reader, link: URL): Promise<boolean> {
  const { position, loader, replica } = reader;
  const url = position.links.get(`${position.mode}-wait`) ?? link;
  // A held request would put off the answer that settles it.
  const waitSeconds = reader.reconciler.hasDeferred ? undefined : reader.settings.waitSeconds;
  if (position.mode === "changes")
    return (await reader.readChanges(attempt, url, waitSeconds)) && !reader.repeatedPages.isRepeating;
  const answer = await loader.request(attempt, url, waitSeconds);
  if (isGone(answer.status) && answer.reply.redirected) reader.leaveTarget();
  // The first page says nothing of the others, and only an ETag tells a null value from no news.
  if (!reader.isPagedList && (answer.body !== null || answer.etag)) return reader.takeWaited(answer);
  const { revision } = replica;
  reader.explainWait(answer);
  await loader.load(attempt);
  return replica.revision > revision;
}

/** One long poll for each resource, at its `value-wait` or `changes-wait` link. */
export const wait: ImportedMechanism = {
  name: "wait",
  relation: (mode) => `${mode}-wait`,
  subscribe: async ({ attempt, reader }, link) => keepPolling(attempt, () => poll(attempt, reader, link)),
};
