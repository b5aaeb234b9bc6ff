import { TidewireError } from "@tidewire/transport";
import { checkArgument, isRecord, isThenable } from "@tidewire/transport/internal";
import type { Rules } from "../dialects/dialect.js";
import type { BayeuxExtension } from "../hooks/extension.js";
import { checkChannel, isMeta, isService, pathOf } from "../wire/channel.js";
import { type BayeuxMessage, outcomeOf } from "../wire/message.js";
import type { Schema, Schemas, ServiceSchemas } from "./validate-types.js";
import { judge, type Verdict } from "./validate-verdict.js";

/** By pattern, the schemas for what is sent (`request`) and for what arrives (`answer`). */
type Table = ReadonlyMap<string, ServiceSchemas>;

/** Some libraries' schemas are functions. */
const isSchema = (value: unknown): value is Schema =>
  typeof (value as Partial<Schema> | undefined)?.["~standard"]?.validate === "function";

function readEntry([channel, entry]: [string, Schemas[string]]): [string, ServiceSchemas] {
  checkChannel(channel, false);
  // Servers may leave the filter off an event, which would then pass unchecked.
  checkArgument(!channel.includes("?"), `Give the schema for "${channel}" without the filter`);
  if (isSchema(entry))
    return [pathOf(channel), isService(channel) ? { request: entry } : { request: entry, answer: entry }];
  const isPart = ([name, part]: [string, unknown]): boolean =>
    (name === "request" || name === "answer") && isSchema(part);
  checkArgument(
    isService(channel) && isRecord(entry) && Object.entries(entry).every(isPart),
    `"${channel}" needs a Standard Schema, or under /service/, one as request, answer or both`,
  );
  return [pathOf(channel), entry];
}

/** The sessions of the clients that have a `validate`. */
const validated = /* @__PURE__ */ new WeakSet<object>();

/** Patterns match as subscriptions do, and the dialect offers the most specific first. */
function schemasFor(table: Table, channel: string, rules: Rules): ServiceSchemas | undefined {
  let found: ServiceSchemas | undefined;
  if (!isMeta(channel)) rules.cover(pathOf(channel), true, (name) => !!(found ??= table.get(name)));
  return found;
}

function dataOf(verdict: Verdict): unknown {
  if (verdict.error) throw verdict.error;
  return verdict.value;
}

/**
 * Checks data against the Standard Schema of its channel, or of the most specific wildcard that covers it. An event
 * that fails is not delivered: it is an `error` and a `gap`. A publish or call that fails rejects with
 * `invalid-argument`, unsent. Data is sent as given, and handlers get the schema's output. A service takes
 * `{ request, answer }`. Throws `invalid-argument` for a bad channel or schema.
 */
export function validate(schemas: Schemas): BayeuxExtension {
  checkArgument(isRecord(schemas), "validate needs an object of schemas by channel");
  const table: Table = new Map(Object.entries(schemas).map(readEntry));
  /** Kept beside each message, which stays as it came for the sake of `replay` and the draft. */
  const verdicts = new WeakMap<BayeuxMessage, Verdict | Promise<Verdict>>();

  /** Runs the schema once for each message that has arrived. Undefined if its channel has none. */
  function verdictOn(message: BayeuxMessage, rules: Rules): Verdict | Promise<Verdict> | undefined {
    const { channel = "", data } = message;
    const known = verdicts.get(message);
    const schema = known || !channel ? undefined : schemasFor(table, channel, rules)?.answer;
    if (!schema) return known;
    const verdict = judge(schema, channel, data, "protocol");
    verdicts.set(message, verdict);
    if (isThenable(verdict)) void verdict.then((settled) => verdicts.set(message, settled));
    return verdict;
  }

  function checkArrived(message: BayeuxMessage, rules: Rules): unknown {
    const isBareReply = !("data" in message) && outcomeOf(message) !== undefined;
    return isBareReply || verdictOn(message, rules);
  }

  function checkSent({ channel = "", data }: BayeuxMessage, rules: Rules): unknown {
    const schema = schemasFor(table, channel, rules)?.request;
    const verdict = schema && judge(schema, channel, data, "invalid-argument");
    return isThenable(verdict) ? verdict.then(dataOf) : void (verdict && dataOf(verdict));
  }

  return {
    attach({ session }) {
      checkArgument(!validated.has(session), "Give all schemas to one validate()");
      validated.add(session);
    },
    inspect(messages, direction, rules) {
      const check = direction === "in" ? checkArrived : checkSent;
      const waits = messages.map((message) => check(message, rules)).filter(isThenable);
      return waits.length > 0 ? Promise.all(waits) : undefined;
    },
    decode(message, rules) {
      const verdict = verdictOn(message, rules);
      // Data in a reply that named no channel could not be inspected, and it is too late to wait now.
      if (isThenable(verdict))
        throw new TidewireError(
          "protocol",
          `An async schema cannot check a reply that omits ${message.channel}`,
        );
      return verdict ? { ...message, data: dataOf(verdict) } : message;
    },
  };
}
