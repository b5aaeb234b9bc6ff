import { fork } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
const CALL_TIMEOUT_MS = 120_000;
/** Another checkout that has been built. Its server then takes the peers' place, on the same load. */
export const BASELINE = process.env.BENCH_BASELINE;

/** A module below bench/, in this checkout or another. */
export const benchModule = (file, checkout) =>
  checkout ? resolve(checkout, `bench/${file}.mjs`) : new URL(`../${file}.mjs`, import.meta.url);

/**
 * Runs a module in a process of its own. `call(name, ...args)` runs one of the functions that the module
 * passed to `serve`, and resolves with its result. `options` are those of `fork`.
 */
export async function startProcess(moduleUrl, args = [], options = {}) {
  const child = fork(moduleUrl, args, { execArgv: ["--expose-gc"], ...options });
  const exited = once(child, "exit");
  const reply = async () => {
    const [message] = await Promise.race([
      once(child, "message", { signal: AbortSignal.timeout(CALL_TIMEOUT_MS) }),
      exited.then(() => [{ error: "the process ended" }]),
    ]);
    if (message.error) throw new Error(`${moduleUrl}: ${message.error}`);
    return message.result;
  };
  await reply();
  return {
    call(name, ...parameters) {
      child.send({ name, parameters });
      return reply();
    },
    async stop() {
      child.kill();
      await exited;
    },
  };
}

/** The child's side of `startProcess`. It ends with its parent. */
export function serve(functions) {
  process.on("message", async ({ name, parameters }) => {
    try {
      process.send({ result: await functions[name](...parameters) });
    } catch (error) {
      process.send({ error: error.stack });
    }
  });
  process.on("disconnect", () => process.exit());
  process.send({});
}

/** Times `work`, which does `count` things, and returns how many that makes per second. */
export async function perSecond(count, work) {
  const start = performance.now();
  await work();
  return count / ((performance.now() - start) / 1000);
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const format = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

/** Runs the contestants in turn. Beside peers, the order flips each round. Returns each one's results, by name. */
export async function alternate(contestants, rounds) {
  const results = new Map(Object.keys(contestants).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    const order = Object.entries(contestants);
    // Turning round has the first and last run twice in a row, which in a baseline's short rounds favours them by 7%.
    if (round % 2 && !BASELINE) order.reverse();
    for (const [name, run] of order) results.get(name).push(await run());
  }
  return results;
}

/** One line of a table: a name, the median and range of its figures, and a remark. */
export function printFigures(name, values, remark = "") {
  const range = `(${format(Math.min(...values))} to ${format(Math.max(...values))})`;
  console.log(
    `  ${name.padEnd(28)}${format(median(values)).padStart(11)}  ${range.padEnd(26)}${remark}`.trimEnd(),
  );
}

/** For a baseline's row. Round by round, since neighbouring rounds share most of the machine's noise. */
export function besideBaseline(name, figures) {
  if (!name.startsWith("Baseline")) return "";
  const ours = figures.get(name.replace("Baseline", "Tidewire"));
  return `ours is ${median(figures.get(name).map((value, round) => ours[round] / value)).toFixed(2)}x`;
}

/**
 * Runs the contestants in turn, one warm-up and then several rounds, and prints each one's median and range.
 * A contestant does one round, checks its own results, and returns a figure where more is better. The first
 * is ours; `targets` gives, by name, the ratio to another that we aim for.
 */
export async function compare(title, unit, contestants, targets = {}) {
  const figures = await alternate(contestants, 1 + ROUNDS);
  for (const values of figures.values()) values.shift();
  console.log(`\n${title} (${unit})`);
  const [ours] = figures.values();
  for (const [name, values] of figures) {
    if (BASELINE) {
      printFigures(name, values, besideBaseline(name, figures));
      continue;
    }
    const ratio = median(ours) / median(values);
    const verdict =
      name in targets ? `, target ${targets[name]}x ${ratio >= targets[name] ? "met" : "MISSED"}` : "";
    printFigures(name, values, values === ours ? "" : `ours is ${ratio.toFixed(2)}x${verdict}`);
  }
}

/** Runs the rows that the command line names, or all. After each it stops what the row put in `running`. */
export async function runRows(rows, running) {
  const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(rows);
  for (const name of chosen) {
    if (!Object.hasOwn(rows, name))
      throw new Error(`No row "${name}"; there are: ${Object.keys(rows).join(", ")}`);
    try {
      await rows[name]();
    } finally {
      for (const child of running.splice(0).reverse()) await child.stop();
    }
  }
}
