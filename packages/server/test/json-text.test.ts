import fc from "fast-check";
import { expect, test } from "vitest";
import { countContainers, memberOf, partsOf, withMember } from "../src/base/json-text.js";

test("cutting JSON up as text agrees with parsing it", () => {
  const count = (value) =>
    value && typeof value === "object" ? Object.values(value).reduce((sum, each) => sum + count(each), 1) : 0;
  const name = fc.oneof(fc.constantFrom("data", "a:b", '"', "\\", "{", ""), fc.string());
  const property = fc.property(fc.dictionary(name, fc.jsonValue()), fc.nat(2), (given, indent) => {
    const text = JSON.stringify(given, null, indent);
    const object = JSON.parse(text);
    const list = JSON.stringify(Object.values(object), null, indent);
    expect(partsOf(list).map((part) => JSON.parse(part))).toEqual(Object.values(object));
    expect(JSON.parse(memberOf(text, "data") ?? '"none"')).toEqual("data" in object ? object.data : "none");
    expect(JSON.parse(withMember(text, "data", "7"))).toEqual({ ...object, data: 7 });
    expect(countContainers(text)).toBe(count(object));
  });
  fc.assert(property, { seed: 25, numRuns: 500 });
  expect(memberOf('{"data":1,"d\\u0061ta":2}', "data")).toBe("2");
});
