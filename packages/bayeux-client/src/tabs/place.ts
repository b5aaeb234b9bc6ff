import type { Position } from "../hooks/extension.js";

/** A tab's cursor. Replay ids get used again, so an id alone does not show that two tabs mean the same event. */
export interface Place extends Position {
  /** Names a stretch in which a subscription's ids have only risen. It outlasts leaders. A `from` option has none. */
  readonly era?: string;
}

export const isSamePlace = (a: Place, b: Place): boolean =>
  a.id === b.id && a.key === b.key && a.era === b.era;
