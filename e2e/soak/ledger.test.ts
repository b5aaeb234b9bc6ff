import { expect, test } from "vitest";
import { Ledger, Timeline } from "./ledger.js";

/** `s1` sends 1, `d1` delivers it and `r1` rejects it. */
function count(story, gapsCount = true, timeline = new Timeline()) {
  const ledger = new Ledger(timeline, { gapsCount });
  for (const word of story.split(" ")) {
    if (word === "gap") timeline.noteGap();
    else if (word === "round") timeline.round++;
    else if (word === "out" || word === "open") timeline.noteState(word);
    else ledger[{ s: "send", d: "deliver", r: "reject" }[word[0]]](Number(word[1]));
  }
  return ledger.count();
}

test.each([
  ["its own rejection", "s1 r1 s2 d2"],
  ["a gap after the outage that took it", "s1 out open gap s2 d2"],
  ["a gap at the start of the outage in which it was sent", "out gap s1 open s2 d2"],
  ["a gap that follows deliveries within the outage", "s1 out s2 d2 gap open"],
])("a loss is noticed by %s", (_, story) => {
  expect(count(story)).toEqual({
    sent: 2,
    delivered: 1,
    repeated: 0,
    noticed: [{ n: 1, round: 0 }],
    silent: [],
  });
});

test.each([
  ["an outage with no gap", "s1 out open s2 d2"],
  ["another's rejection", "s1 s2 r2"],
  ["an earlier outage's gap", "out open gap s1 out open s2 d2"],
  ["a later outage's gap", "s1 out open s2 d2 out open gap"],
  ["a gap after it was skipped on a live connection", "s1 s2 d2 out gap open"],
  ["a gap in the next round", "s1 round out gap open s2 d2"],
  ["a gap, if its send resolved on an acknowledgement", "s1 out gap open s2 d2", false],
])("a loss is not noticed by %s", (_, story, gapsCount = true) => {
  expect(count(story, gapsCount).silent).toEqual([{ n: 1, round: 0 }]);
});

test("counts each further copy as a repeat", () => {
  expect(count("s1 d1 d1 d1")).toMatchObject({ delivered: 1, repeated: 2 });
});

test.each([
  ["follows a loss", "s1 out open gap s2 d2", [true]],
  ["follows an outage that lost nothing", "s1 out open gap d1 s2 d2", [false]],
  ["belongs to a later outage than the loss", "s1 out open gap s2 d2 out open gap", [true, false]],
])("a gap that %s is counted as such", (_, story, expected) => {
  const timeline = new Timeline();
  count(story, true, timeline);
  expect(timeline.gaps.map(({ isNeeded }) => !!isNeeded)).toEqual(expected);
});
