import { expect, test } from "vitest";
import { printTable, SECONDS, SEED } from "../soak/size.js";
import { runCluster } from "./cluster-run/run.js";
import { FAULTS } from "./cluster-run/schedule.js";
import { PROTOCOLS } from "./cluster-run/traffic.js";

/** For a round, on average. The senders are paced by the clock, so a slower machine sends more. */
const LEAST_DELIVERED = 50;

function totalsOf(rounds, protocol) {
  const totals = {};
  for (const { figures } of rounds)
    for (const [name, count] of Object.entries(figures[protocol] ?? {}))
      totals[name] = (totals[name] ?? 0) + count;
  return totals;
}

test(
  `the server keeps its promises through faults on a Redis Cluster (seed ${SEED})`,
  async () => {
    const rounds = await runCluster(SEED, SECONDS);
    const totals = PROTOCOLS.map((protocol) => ({ protocol, ...totalsOf(rounds, protocol) }));
    printTable(`Seed ${SEED}, ${rounds.length} rounds`, totals);

    const account = rounds.flatMap(({ number, title, seconds, broken }) => [
      `Round ${number}, ${seconds} s: ${title}`,
      ...broken.map(({ rule, detail }) => `    ${rule}: ${detail}`),
    ]);
    const rules = new Set(rounds.flatMap(({ broken }) => broken.map(({ rule }) => rule)));
    expect.soft([...rules], `SOAK_SEED=${SEED} SOAK_SECONDS=${SECONDS}\n${account.join("\n")}\n`).toEqual([]);
    const applied = new Set(rounds.flatMap((round) => round.applied));
    expect
      .soft(
        Object.keys(FAULTS).filter((kind) => !applied.has(kind)),
        "Faults that never ran to their end",
      )
      .toEqual([]);
    for (const { protocol, delivered } of totals)
      expect.soft(delivered, `Delivered by ${protocol}`).toBeGreaterThan(LEAST_DELIVERED * rounds.length);
  },
  // A round that breaks a rule can wait out several deadlines, and the account comes only at the end.
  (SECONDS + 1200) * 1000,
);
