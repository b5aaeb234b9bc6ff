import { type WireEvent, wireLog } from "@tidewire/transport";
import { counted } from "./base/failure.js";
import { Stop, Stopped } from "./base/stop.js";
import { readHeaders, secretsIn } from "./input/credentials.js";
import type { Log } from "./output/log.js";
import { Printer } from "./output/printer.js";
import { standardOutput } from "./output/standard-output.js";
import { proxyAgent } from "./proxy/agent.js";
import { chooseProxy, targetOf } from "./proxy/choose.js";
import { Monitor } from "./run/monitor.js";
import type { Run } from "./run/verb.js";
import { paintFor } from "./text/paint.js";
import { writeJson } from "./text/write-json.js";
import type { Invocation } from "./usage/arguments.js";
import { describeFrame } from "./wire/describe.js";

/** After a signal or `--timeout`, how long the reader has to take what waits for it. */
const GRACE_MS = 2000;

async function clientOptions({ verb, url, flags }: Invocation, log: Log): Promise<Run["options"]> {
  const headers = await readHeaders(flags.get("header") ?? []);
  const login = chooseProxy(process.env, targetOf(url))?.login ?? "";
  log.hide([...secretsIn(headers, url), login.slice(login.indexOf(":") + 1)]);
  const show = (event: WireEvent): void => {
    const place = event.transport === "http" ? event.url : "";
    const parts = [
      event.direction === "in" ? "<" : ">",
      event.transport,
      event.label,
      place,
      describeFrame(verb.protocol, event),
    ];
    log.say("wire", parts.filter(Boolean).join(" "));
  };
  return {
    headers: headers.length > 0 ? headers : undefined,
    agent: proxyAgent(process.env, url),
    onWire: flags.has("wire") ? wireLog(show) : undefined,
  };
}

/** Runs a verb to its end, and throws if that is a failure. */
export async function perform(invocation: Invocation, log: Log): Promise<void> {
  const { verb, url, operands, flags, count, timeoutMs } = invocation;
  const { stdout, env } = process;
  const stop = new Stop();
  const monitor = new Monitor(stop, log, verb.listens);
  const paint = paintFor(stdout, env);
  const printer = new Printer(standardOutput(), stop, {
    format: (value) => writeJson(value, stdout.isTTY ? { columns: stdout.columns || 80, paint } : undefined),
    count,
    beforeWrite: () => stdout.isTTY && log.clearProgress(),
  });

  let unwritten = 0;
  function hurry(reason: Stopped): void {
    stop.end(reason);
    setTimeout(() => (unwritten += printer.giveUp(reason)), GRACE_MS);
  }
  let isInterrupted = false;
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(signal, () => {
      if (isInterrupted) process.exit(1);
      isInterrupted = true;
      hurry(new Stopped("signal"));
    });
  }
  if (timeoutMs !== undefined) setTimeout(() => hurry(new Stopped("timeout")), timeoutMs);

  let ending: unknown;
  try {
    const options = await stop.during(clientOptions(invocation, log));
    const flag = (name: string): string | undefined => flags.get(name)?.[0];
    await verb.run({ url, operands, flag, count, options, stop, printer, log, monitor });
  } catch (thrown) {
    ending = thrown;
  }
  await printer.drained();
  // Printing can fail after a verb has handed over its last line, or has been stopped.
  if (ending === undefined || ending instanceof Stopped) ending = printer.failure ?? ending;
  if (unwritten > 0) log.gap("slow-reader", `${counted(unwritten, "line")} may not have been written out`);
  if (ending === undefined) return;
  if (!(ending instanceof Stopped)) throw ending;
  if (ending.kind === "count" || ending.kind === "pipe") return;
  // Being stopped is how a listener ends, unless it has a count to reach in the time.
  const isNatural =
    ending.kind === "signal"
      ? verb.listens || monitor.hasOpened
      : verb.listens && count === Infinity && monitor.hasOpened;
  if (isNatural) return;
  const lack = !monitor.hasOpened
    ? "before it had connected"
    : count === Infinity
      ? "before the end"
      : `short of --count ${count}`;
  throw new Error(`${ending.message} ${lack}`);
}
