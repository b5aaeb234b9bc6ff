import { type ErrorCode, TidewireError } from "@tidewire/transport";
import { causedBy, isThenable, startTimer } from "@tidewire/transport/internal";
import type { Issue, Schema, SchemaResult } from "./validate-types.js";

/** What a schema made of some data. */
export type Verdict = { value: unknown; error?: undefined } | { error: TidewireError };

/** Later messages wait for a schema, across reconnects too, so one that never answers would stop the client. */
const SCHEMA_TIMEOUT_MS = 10_000;

/** As it would be written in code: `data.lines[2].price`. */
function pathTo({ path = [] }: Issue): string {
  let text = "data";
  for (const segment of path) {
    const key = typeof segment === "object" && segment ? segment.key : segment;
    if (typeof key !== "string") text += `[${String(key)}]`;
    else text += /^[\p{L}_$][\p{L}\d_$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  }
  return text;
}

/** Runs a schema, and gives a promise only if the schema does. It neither throws nor rejects. */
export function judge(
  schema: Schema,
  channel: string,
  data: unknown,
  code: ErrorCode,
): Verdict | Promise<Verdict> {
  const threw = (cause: unknown): Verdict => ({
    error: causedBy(code, `The schema for ${channel} threw`, cause),
  });
  const read = (result: SchemaResult): Verdict => {
    // A failure can have a `value` too, as Valibot's does.
    if (!result.issues) return { value: result.value };
    const { issues } = result;
    const [first = { message: "the schema refused it" }] = issues;
    const more = issues.length > 1 ? ` (and ${issues.length - 1} more)` : "";
    const message = `Invalid message on ${channel}, at ${pathTo(first)}: ${first.message}${more}`;
    return { error: new TidewireError(code, message, { cause: issues }) };
  };
  try {
    const result = schema["~standard"].validate(data);
    if (!isThenable(result)) return read(result);
    return new Promise((resolve) => {
      const late = `The schema for ${channel} did not finish within ${SCHEMA_TIMEOUT_MS} ms`;
      const cancel = startTimer(SCHEMA_TIMEOUT_MS, () => resolve({ error: new TidewireError(code, late) }));
      void Promise.resolve(result).then(read).catch(threw).then(resolve).then(cancel);
    });
  } catch (cause) {
    return threw(cause);
  }
}
