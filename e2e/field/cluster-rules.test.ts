import { expect, test } from "vitest";
import { brokenRules } from "./cluster-run/rules.js";

/**
 * The rules that a story of one sender and one receiver breaks, both at node 0. `s1` sends 1, which resolves, and
 * `s1=timeout` rejects; `d1` delivers it. `kill@1` starts a fault at node 1, and `well` ends all faults.
 */
function judge(story, protocol = "bayeux", traits = {}) {
  const party = (name) => ({
    name,
    protocol,
    topic: "a",
    nodes: new Set([0]),
    sends: [],
    gaps: [],
    outages: [],
  });
  const [sender, receiver] = [party("sender"), { ...party("receiver"), received: [], ...traits }];
  const faults = [];
  story.split(" ").forEach((word, at) => {
    const [, verb, digit, outcome = "resolved"] = /^([sd])(\d)(?:=(.*))?$/.exec(word.replace("_", " ")) ?? [];
    const [effect, node] = word.split("@");
    const n = Number(digit);
    if (verb === "s") sender.sends.push({ n, sentAt: at, settledAt: at, outcome });
    else if (verb === "d") receiver.received.push({ from: "sender", n, at });
    else if (word === "gap") receiver.gaps.push({ at, reason: "session-lost" });
    else if (word === "outage") receiver.outages.push({ at, cause: "reset" });
    else if (word === "well") for (const fault of faults) fault.to = at;
    else faults.push({ effect, node: Number(node), from: at, to: Infinity });
  });
  return brokenRules({ parties: [sender, receiver], faults }).map(({ rule }) => rule);
}

test.each([
  ["all arrives", "s0 d0 s1 d1"],
  ["a gap follows the loss that a kill caused", "s0 kill@0 outage s1 gap s2 d2 well"],
  ["a send that a kill cut off rejects", "kill@0 s0=outcome-unknown s1=outcome-unknown d1 well"],
  ["a send whose outcome was unknown arrives late", "kill@0 s0=outcome-unknown s1 d1 d0 well"],
  ["a node without Redis turns a send away", "cut@0 s0=unreachable_503 well"],
])("no rule is broken when %s", (_, story) => {
  expect(judge(story)).toEqual([]);
});

test.each([
  ["a message is passed over", "s0 s1 d1", ["silent loss"]],
  ["a kill loses one with no gap", "kill@0 s0 s1 d1 well", ["silent loss"]],
  ["the gap came before the message was sent", "kill@0 gap s0 s1 d1 well", ["silent loss"]],
  ["it was passed over before the fault", "s0 s1 d1 kill@0 gap well", ["silent loss"]],
  ["a gap covers a loss with no fault", "s0 gap s1 d1", ["silent loss", "gap without cause"]],
  ["the fault was at another node", "kill@1 s0 gap s1 d1 well", ["silent loss", "gap without cause"]],
  ["a gap follows the recovery", "kill@0 well gap", ["gap without cause"]],
  ["a short cut brings a gap", "cut@0 gap well", ["gap without cause"]],
  ["one kill brings gap after gap", "kill@0 gap gap gap well", ["gap without cause"]],
  ["sends that resolved change places", "s0 s1 d1 d0", ["out of order"]],
  ["one arrives twice", "kill@0 s0 d0 gap d0 well", ["duplicate"]],
  ["one that was refused arrives", "cut@0 s0=unreachable_503 d0 well", ["refused, yet delivered"]],
  ["a send is refused with no fault", "s0=unreachable_503", ["refused without cause"]],
  ["the refusal is not that fault's", "burst@0 s0=unreachable_503 well", ["refused without cause"]],
  ["a connection breaks with no fault", "outage", ["outage without cause"]],
  ["a send stays pending", "s0=", ["never settled"]],
])("a rule is broken when %s", (_, story, rules) => {
  expect(judge(story)).toEqual(rules);
});

test.each([
  ["Bayeux with replay", "bayeux", { hasCursor: true }],
  ["Backplane", "backplane", {}],
  ["LiveResource", "liveresource", {}],
  ["MBWS", "mbws", {}],
])("a kill excuses neither a gap nor a loss on %s", (_, protocol, traits) => {
  expect(judge("kill@0 s0 gap s1 d1 well", protocol, traits)).toEqual(["silent loss", "gap without cause"]);
});

test("a drain does not excuse a call that fails as unavailable", () => {
  expect(judge("drain@0 s0=remote_unavailable well", "bluerpc")).toEqual(["refused without cause"]);
});

test("two subscribers must see the events of two senders in one order", () => {
  const [a, b] = ["a", "b"].map((from) => ({ from, n: 0 }));
  const subscriber = (received) => ({ protocol: "bayeux", received, sends: [], gaps: [], outages: [] });
  const rulesFor = (...orders) => brokenRules({ parties: orders.map(subscriber) }).map(({ rule }) => rule);
  expect([rulesFor([a, b], [a, b], [b]), rulesFor([a, b], [b, a])]).toEqual([[], ["two orders"]]);
});
