import type { ClientOptions } from "@tidewire/transport";
import type { Stop } from "../base/stop.js";
import type { Log } from "../output/log.js";
import type { Printer } from "../output/printer.js";
import type { describeFrame } from "../wire/describe.js";
import type { Monitor } from "./monitor.js";

export interface Flag {
  name: string;
  short?: string;
  /** What its value is called in the help. Without this it takes none. */
  value?: string;
  repeats?: boolean;
  help: string;
}

/** What a verb works with. */
export interface Run {
  url: URL;
  /** Those after the URL. */
  operands: string[];
  flag(name: string): string | undefined;
  /** `--count`, or Infinity. */
  count: number;
  options: Pick<ClientOptions, "headers" | "agent" | "onWire">;
  stop: Stop;
  printer: Printer;
  log: Log;
  monitor: Monitor;
}

export interface Verb {
  name: string;
  protocol: Parameters<typeof describeFrame>[0];
  /** As in the help: `[NAME]` is optional, and `NAME...` repeats. */
  operands: string[];
  summary: string;
  details: string;
  flags: Flag[];
  examples: string[];
  /** Whether it goes on until it is stopped. */
  listens: boolean;
  /** Closes its client before it settles. It may reject with the stop's reason. */
  run(run: Run): Promise<void>;
}
