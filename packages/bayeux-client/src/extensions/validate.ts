import { TidewireError } from "@tidewire/transport";
import { checkArgument, isRecord, isThenable } from "@tidewire/transport/internal";
import type { Rules } from "../dialects/dialect.js";
import type { BayeuxExtension, Checker, ExtensionContext } from "../hooks/extension.js";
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

function createChecker(
  table: Table,
  rules: Rules,
  report: ExtensionContext["report"],
  gap: ExtensionContext["gap"],
): Checker {
  /** Kept beside each message, which stays as it came for the sake of `replay` and the draft. */
  const verdicts = new WeakMap<BayeuxMessage, Verdict | Promise<Verdict>>();

  /** Patterns match as subscriptions do, and the dialect offers the most specific first. */
  function schemasFor(channel: string): ServiceSchemas | undefined {
    let found: ServiceSchemas | undefined;
    if (!isMeta(channel)) rules.cover(pathOf(channel), true, (name) => !!(found ??= table.get(name)));
    return found;
  }

  /** Runs the schema once for each message. Undefined if its channel has none. */
  function verdictOn(channel: string, message: BayeuxMessage): Verdict | Promise<Verdict> | undefined {
    const known = verdicts.get(message);
    const schema = known ? undefined : schemasFor(channel)?.answer;
    if (!schema) return known;
    const verdict = judge(schema, channel, message.data, "protocol");
    verdicts.set(message, verdict);
    if (isThenable(verdict)) void verdict.then((settled) => verdicts.set(message, settled));
    return verdict;
  }

  return {
    checkSent({ channel, data }) {
      const schema = schemasFor(channel)?.request;
      const verdict = schema && judge(schema, channel, data, "invalid-argument");
      if (isThenable(verdict)) return verdict.then(({ error }) => error);
      if (verdict?.error) throw verdict.error;
      return undefined;
    },
    inspect(messages) {
      const waits: unknown[] = [];
      for (const message of messages) {
        const isBareReply = !("data" in message) && outcomeOf(message) !== undefined;
        const verdict = message.channel && !isBareReply && verdictOn(message.channel, message);
        if (isThenable(verdict)) waits.push(verdict);
      }
      return waits.length > 0 ? Promise.all(waits) : undefined;
    },
    admit(event) {
      const { channel } = event;
      const verdict = verdictOn(channel, event);
      if (!verdict) return event;
      // Data in a reply that named no channel could not be inspected, and it is too late to wait now.
      if (isThenable(verdict))
        report(new TidewireError("protocol", `An async schema cannot check a reply that omits ${channel}`));
      else if (verdict.error) report(verdict.error);
      else return { ...event, data: verdict.value };
      gap({ reason: "extension-failed", channels: [channel] });
      return undefined;
    },
    async admitAnswer(channel, answer) {
      const verdict = await verdictOn(channel, answer);
      if (verdict?.error) throw verdict.error;
      return verdict ? { ...answer, data: verdict.value } : answer;
    },
  };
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
  return { createChecker: (...client) => createChecker(table, ...client) };
}
