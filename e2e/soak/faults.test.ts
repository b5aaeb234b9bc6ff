import { expect, test } from "vitest";
import { runFaults } from "./fault-run.js";
import { printTable, SECONDS, SEED } from "./size.js";
import { SUBJECTS } from "./subjects.js";

const figures = (totals) =>
  totals
    ? [totals.sent, totals.delivered, totals.repeated, totals.noticed.length, totals.silent.length].join(
        " / ",
      )
    : "";

/** The gaps that a client had no ground for. Until round 0 has delivered something, `replay` has no cursor. */
function groundless({ way, gaps, outages }) {
  const recoverable = gaps.filter(({ round, faults }) => round > 0 && !faults.includes("restart"));
  // The first "outage" is the connecting. Bayeux can add a second gap for a connect that came late.
  const allowed = (outages - 1) * (way.protocol === "bayeux" ? 2 : 1);
  return way.knowsItResumed || way.protocol === "liveresource" ? recoverable : gaps.slice(allowed);
}

test(
  `nothing is lost without notice, no gap is groundless, and every promise settles (seed ${SEED})`,
  async () => {
    const results = await Promise.all(
      SUBJECTS.map((way, index) => runFaults(way, { seed: SEED * 1000 + index * 2, seconds: SECONDS })),
    );
    printTable(
      `Seed ${SEED}, ${SECONDS} s: sent / delivered / repeated / lost with notice / lost without notice`,
      results.map(({ way, faults, down, up, gaps, unsettled }) => ({
        Client: way.name,
        Faults: faults,
        "To the client": figures(down),
        "From the client": figures(up),
        "Gaps / needless": `${gaps.length} / ${gaps.filter(({ isNeeded }) => !isNeeded).length}`,
        Unsettled: unsettled,
      })),
    );
    for (const result of results) {
      const { way, down, up, unsettled, problems } = result;
      const { name, resumes } = way;
      const broken = { lostComing: down.silent, lostGoing: up?.silent ?? [], unsettled, problems };
      expect.soft(broken, name).toEqual({ lostComing: [], lostGoing: [], unsettled: 0, problems: [] });
      // Until round 0 has delivered something, `replay` and the draft have no cursor.
      const needless = resumes
        ? down.noticed.filter(({ round, faults }) => round > 0 && !faults.includes("restart"))
        : [];
      expect.soft(needless, `${name} should have recovered these`).toEqual([]);
      expect.soft(groundless(result), `${name} had no ground for these gaps`).toEqual([]);
      expect.soft(down.delivered, name).toBeGreaterThan(0);
      expect.soft(up?.repeated ?? 0, `${name} sent something twice`).toBe(0);
    }
  },
  // A client that is stuck fails by its own deadline, so this only has to outlast a starved machine.
  (SECONDS + 600) * 1000,
);

test("the count fails for clients whose gaps are hidden from it", async () => {
  const ways = SUBJECTS.filter(({ name }) => /page client|^Bayeux over websocket|^MB/.test(name));
  const results = await Promise.all(
    ways.map((way) => runFaults(way, { seed: SEED, kinds: ["restart"], gaps: "hidden" })),
  );
  expect(results).toHaveLength(6);
  for (const { way, down } of results) expect(down.silent.length, way.name).toBeGreaterThan(0);
});

test.each([
  ["at each reconnect", "reset", ({ knowsItResumed }) => knowsItResumed],
  ["at each step", "clock step", () => true],
])("the count fails for clients that cry gap %s", async (gaps, kind, applies) => {
  const results = await Promise.all(
    SUBJECTS.filter(applies).map((way) => runFaults(way, { seed: SEED, kinds: [kind], gaps })),
  );
  for (const result of results) expect(groundless(result), result.way.name).not.toEqual([]);
});
