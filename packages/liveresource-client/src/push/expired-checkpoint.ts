import type { Attempt } from "@tidewire/transport";
import type { Reader } from "../reading/reader.js";
import { isBlank, isGone } from "../wire/update.js";

/**
 * Pushes without links leave the checkpoint behind, so it can expire with nothing missed. Returns whether that is
 * so. `isUnbroken` tells whether pushes have come without a known miss since replies last caught up.
 */
export async function recoverExpiredCheckpoint(
  attempt: Attempt,
  reader: Reader,
  isUnbroken: () => boolean,
): Promise<boolean> {
  if (!reader.position.checkpoints.hasUnlinkedPushes || !isUnbroken()) return false;
  // Failing a listing, the expired checkpoint is kept, so that the next miss is reported.
  return (await compareWithListing(attempt, reader)) || (isUnbroken() && reader.reconciler.preferPushes());
}

/** Checks the copy, and gets a new checkpoint. Returns false unless copy and listing are both whole. */
async function compareWithListing(attempt: Attempt, reader: Reader): Promise<boolean> {
  const { position, loader, settings } = reader;
  if (settings.updates || settings.discovery === "HEAD" || loader.isPartial(attempt, position.links))
    return false;
  const answer = await loader.request(attempt, attempt.url);
  if (isGone(answer.status)) {
    reader.takeRemoval(answer);
  } else {
    if (answer.status === 304 || isBlank(answer) || loader.isPartial(attempt, answer.links)) return false;
    reader.takeListing(await loader.listingFrom(attempt, answer), answer);
    position.adopt(answer.links);
  }
  return true;
}
