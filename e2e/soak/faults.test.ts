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

test(
  `nothing is lost without notice, and every promise settles (seed ${SEED})`,
  async () => {
    const results = await Promise.all(
      SUBJECTS.map((way, index) => runFaults(way, { seed: SEED * 1000 + index * 2, seconds: SECONDS })),
    );
    printTable(
      `Seed ${SEED}, ${SECONDS} s: sent / delivered / repeated / lost with notice / lost without notice`,
      results.map(({ way, faults, down, up, unsettled }) => ({
        Client: way.name,
        Faults: faults,
        "To the client": figures(down),
        "From the client": figures(up),
        Unsettled: unsettled,
      })),
    );
    for (const {
      way: { name, resumes },
      down,
      up,
      unsettled,
      problems,
    } of results) {
      const broken = { lostComing: down.silent, lostGoing: up?.silent ?? [], unsettled, problems };
      expect.soft(broken, name).toEqual({ lostComing: [], lostGoing: [], unsettled: 0, problems: [] });
      // Until round 0 has delivered something, `replay` and the draft have no cursor.
      const needless = resumes
        ? down.noticed.filter(({ round, faults }) => round > 0 && !faults.includes("restart"))
        : [];
      expect.soft(needless, `${name} should have recovered these`).toEqual([]);
      expect.soft(down.delivered, name).toBeGreaterThan(0);
      expect.soft(up?.repeated ?? 0, `${name} sent something twice`).toBe(0);
    }
  },
  (SECONDS + 240) * 1000,
);

test("the count fails for clients whose gaps are hidden from it", async () => {
  const ways = SUBJECTS.filter(({ name }) => /page client|^Bayeux over websocket|^MB/.test(name));
  const results = await Promise.all(
    ways.map((way) => runFaults(way, { seed: SEED, kinds: ["restart"], hideGaps: true })),
  );
  expect(results).toHaveLength(6);
  for (const { way, down } of results) expect(down.silent.length, way.name).toBeGreaterThan(0);
});
