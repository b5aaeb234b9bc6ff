import { isIP } from "node:net";
import { type Core, type Exchange, HttpError, parseJsonInput, readText } from "@tidewire/server/internal";
import { isRecord } from "@tidewire/transport/internal";
import type { Faults, FaultScope } from "./faults.js";
import { PROTOCOL_NAMES } from "./options.js";

const MAX_COMMAND_BYTES = 4096;

const COMMANDS: Record<string, (faults: Faults, input: FaultScope & Record<string, unknown>) => void> = {
  drop: (faults, input) => faults.drop(input),
  stall: (faults, input) => faults.stall(input),
  delay: (faults, input) => faults.delay(input.ms as number, input),
  refuse: (faults, input) => faults.refuse(input.status as number, input),
  forget: (faults, input) => faults.forget(input),
  clear: (faults, input) => faults.clear(input),
};

/** A page elsewhere must not control the server, not even by pointing its own host name at our address. */
function isOwnOrigin({ request }: Exchange, url: URL, listeningHost: string): boolean {
  const { origin } = request.headers;
  const hostname = url.hostname.replace(/^\[|\]$/g, "");
  const isOurName = hostname === "localhost" || hostname === listeningHost || isIP(hostname) !== 0;
  return isOurName && (origin === undefined || origin === url.origin);
}

function checkChoice(name: string, value: unknown, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value as string)) {
    throw new HttpError(400, `${name} must be one of ${choices.join(", ")}`);
  }
}

/** `POST /faults/<name>`, with the fault's arguments as a JSON object. */
export async function handleFaultCommand(
  faults: Faults,
  listeningHost: string,
  core: Core,
  exchange: Exchange,
  url: URL,
): Promise<void> {
  if (!isOwnOrigin(exchange, url, listeningHost))
    throw new HttpError(403, "Faults are taken only from the server's own origin");
  if (exchange.request.method !== "POST") throw new HttpError(405, "Use POST", { allow: "POST" });
  const name = url.pathname.slice("/faults/".length);
  if (!Object.hasOwn(COMMANDS, name))
    throw new HttpError(404, `The faults are ${Object.keys(COMMANDS).join(", ")}`);
  const input = parseJsonInput((await readText(core, exchange, MAX_COMMAND_BYTES)) || "{}");
  if (!isRecord(input)) throw new HttpError(400, "The body must be a JSON object");
  checkChoice("protocol", input.protocol, PROTOCOL_NAMES);
  checkChoice("transport", input.transport, ["http", "eventsource", "websocket"]);
  try {
    COMMANDS[name]?.(faults, input);
  } catch (thrown) {
    throw thrown instanceof RangeError ? new HttpError(400, thrown.message) : thrown;
  }
  exchange.respond(204);
}
