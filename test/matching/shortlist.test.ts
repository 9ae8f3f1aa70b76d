import fc from "fast-check";
import { expect, test } from "vitest";
import { Selector } from "../../src/engine/matching/selector.js";
import { Shortlist } from "../../src/engine/matching/shortlist.js";

const scalar = fc.constantFrom("AK", "ak", "İ", "100", "100.0", "true", "", 100, true);
const selection = fc.record({
  logic: fc.constantFrom("AND", "OR"),
  conditions: fc.array(
    fc.record({
      field: fc.constantFrom("weapon", "victim"),
      operator: fc.constantFrom("equals", "not_equals"),
      value: scalar,
      ignoreCase: fc.boolean(),
    }),
    { maxLength: 3 },
  ),
});
const value = fc.oneof(scalar, fc.constantFrom(null, ["AK"]));
const payload = fc.record({ weapon: value, victim: value }, { requiredKeys: [] });

const candidatesOf = (selections) =>
  selections.map((each, index) => ({ index, selector: new Selector(each) }));
const eventOf = (fields) => ({ type: "kill", payload: fields, headers: {}, receivedAt: 0 });

test("a shortlist changes no verdict and no order", () => {
  const property = fc.property(fc.array(selection), payload, (selections, fields) => {
    const [candidates, event] = [candidatesOf(selections), eventOf(fields)];
    const passing = (some) =>
      some.filter(({ selector }) => selector.passes(event)).map(({ index }) => index);
    expect(passing(new Shortlist(candidates).for(event))).toEqual(passing(candidates));
  });
  fc.assert(property, { seed: 12, numRuns: 1000 });
});

test("filters that ask for another text are left out", () => {
  const wanting = (weapon) => ({
    logic: "AND",
    conditions: [{ field: "weapon", operator: "equals", value: weapon }],
  });
  const shortlist = new Shortlist(candidatesOf(["M4", "AK", "IJ-70"].map(wanting)));
  expect(shortlist.for(eventOf({ weapon: "AK" })).map(({ index }) => index)).toEqual([1]);
});
