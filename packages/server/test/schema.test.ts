import { withSchema } from "@tidewire/server";
import { describe, expect, test } from "vitest";

const faultsOf = (value, allowed, path) =>
  allowed.includes(value) ? [] : [{ message: `not ${value}`, path }];

describe.each([
  ["at once", (outcome) => outcome],
  ["later", (outcome) => Promise.resolve(outcome)],
])("with a schema that answers %s", (_, answer) => {
  /** Calls a method that returns what it is given. */
  async function call(findIssues, param) {
    const validate = (value) => answer(findIssues(value).length ? { issues: findIssues(value) } : { value });
    return withSchema({ "~standard": { validate } }, (given) => given)(param, {});
  }
  const oneOf =
    (...allowed) =>
    (value) =>
      faultsOf(value, allowed);
  const tuple =
    (...places) =>
    (list) =>
      places.flatMap((allowed, key) => faultsOf(list[key], allowed, [{ key }]));

  test("null stands for a parameter that was left out, unless the schema takes null", async () => {
    expect(await call(oneOf(1, undefined), null)).toBeUndefined();
    expect(await call(oneOf(null, undefined), null)).toBeNull();
  });

  test("so it does for each of a list of parameters", async () => {
    const param = [null, null, 1];
    expect(await call(tuple([null], [1, undefined], [1]), param)).toStrictEqual([null, undefined, 1]);
    expect(param).toEqual([null, null, 1]);
  });

  test("a refusal is of what was sent, and of no null that could be left out", async () => {
    await expect(call(oneOf(1), null)).rejects.toThrow("Invalid parameter: not null");
    await expect(call(oneOf(undefined), 0)).rejects.toThrow("Invalid parameter: not 0");
    await expect(call(tuple([1]), [null])).rejects.toThrow("Invalid parameter at 0: not null");
    await expect(call(tuple([undefined], [1]), [null, 2])).rejects.toThrow("Invalid parameter at 1: not 2");
  });
});
