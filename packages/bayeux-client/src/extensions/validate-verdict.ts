import { type ErrorCode, TidewireError } from "@tidewire/transport";
import { causedBy, isThenable } from "@tidewire/transport/internal";
import type { Issue, Schema, SchemaResult } from "./validate-types.js";

/** What a schema made of some data. */
export type Verdict = { value: unknown; error?: undefined } | { error: TidewireError };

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
    return isThenable(result) ? Promise.resolve(result).then(read).catch(threw) : read(result);
  } catch (cause) {
    return threw(cause);
  }
}
