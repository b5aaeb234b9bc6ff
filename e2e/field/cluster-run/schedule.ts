import { seededRandom } from "../../support/random.js";
import { NODE_COUNT } from "./cluster.js";
import { logOutDuringCut, logOutDuringLongCut, logOutElsewhere, logOutHere } from "./logout.js";
import { cut, drain, kill, longCut } from "./node-faults.js";
import { burst, greedyUser } from "./overload.js";
import { moveSlots } from "./slot-move.js";

export const FAULTS = {
  kill,
  drain,
  cut,
  "slot move": moveSlots,
  burst,
  "greedy user": greedyUser,
  "logout at the same node": logOutHere,
  "logout at another node": logOutElsewhere,
  "logout during a cut": logOutDuringCut,
  "logout during a long cut": logOutDuringLongCut,
};
/** These need no other node to be well, so two can strike at once. */
const OVERLAPPING = { kill, drain, cut, "long cut": longCut, "slot move": moveSlots };

/**
 * Rounds without end, fixed by the seed: each of `FAULTS` by itself in a shuffled order, and from then on any of them, or two
 * that overlap at different nodes.
 */
export function* schedule(seed) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const take = (choices) => choices.splice(below(choices.length), 1)[0];
  for (const unused = Object.entries(FAULTS); ;) {
    const overlapping = Object.entries(OVERLAPPING);
    const kinds =
      unused.length > 0
        ? [take(unused)]
        : random() < 0.5
          ? [take(Object.entries(FAULTS))]
          : [take(overlapping), take(overlapping)];
    const first = below(NODE_COUNT);
    yield {
      variant: below(15),
      faults: kinds.map(([kind, apply], index) => ({
        kind,
        apply,
        node: (first + index) % NODE_COUNT,
        delayMs: below(500),
        durationMs: 500 + below(1000),
        seed: below(2 ** 20),
      })),
    };
  }
}
