import { expect, test } from "vitest";
import { describeVerdict } from "../../src/engine/matching/describe.js";
import { matchesEventPattern } from "../../src/engine/matching/event-pattern.js";
import { compilePath, listPaths } from "../../src/engine/matching/paths.js";
import { Selector } from "../../src/engine/matching/selector.js";
import type { Json } from "../../src/lib/json.js";
import { OPERATORS } from "../../src/model/config/condition.js";
import { filterSchema } from "../../src/model/config/filter.js";

function judge(payload: Json, conditions: object[], logic = "and") {
  const filter = filterSchema.parse({ name: "f", conditions, logic });
  return new Selector(filter).explain("src", { type: "t", payload, headers: {}, receivedAt: 0 });
}

test.each<[Json, string, unknown, boolean]>([
  [100, "gt", "100", false],
  [100.01, "greater_than", 100, true],
  [100, "gte", "100", true],
  ["99.5", "lt", 100, true],
  [100, "less_than", 100, false],
  [100, "lte", 100, true],
  ["", "lt", 5, false],
  [true, "gt", 0, false],
  ["0x10", "gt", 5, false],
  [[7], "gt", 5, false],
  [76561198012345679n, "gt", "76561198012345678", true],
  [76561198012345679n, "eq", "76561198012345680", false],
  ["76561198012345679", "in", [76561198012345679n], true],
  [100, "equals", "100.0", true],
  ["100", "equals", 100, true],
  ["007", "equals", "7", false],
  ["5e1234", "equals", "5e1235", false],
  [true, "equals", "true", true],
  ["false", "equals", false, true],
  [1, "equals", true, false],
  ["ak", "equals", "AK", false],
  ["ak", "not_equals", "AK", true],
  ["KA-M", "in", "IJ-70 , KA-M", true],
  ["KA", "oneOf", "IJ-70, KA-M", false],
  ["a, b", "in", ["a, b"], true],
  [2, "not_in", "1,2", false],
  ["KA-M", "contains", "A-", true],
  [["bug", "ui"], "contains", "bug", true],
  [["bugs"], "not_contains", "bug", true],
  ["KA-M", "startsWith", "KA", true],
  ["KA-M", "ENDS_WITH", "KA", false],
  ["KA-74", "regex", "-\\d+$", true],
  [`${"a".repeat(50)}!`, "matches", "^(a+)+$", false],
  ["10.1.2.3", "in_cidr", "192.0.2.0/24, 10.0.0.0/8", true],
  ["::ffff:10.1.2.3", "in_cidr", "10.0.0.0/8", true],
  ["fe80::1%eth0", "in_cidr", "fe80::/10", true],
  ["10.1.2.3", "not_in_cidr", "::/0", true],
  ["10.1", "in_cidr", "10.0.0.0/8", false],
  [0, "exists", undefined, true],
  ["", "not_exists", undefined, false],
])("%o %s %o is %s", (actual, operator, value, expected) => {
  expect(judge({ x: actual }, [{ field: "x", operator, value }]).matched).toBe(expected);
});

test.each(["equals", "contains", "starts_with", "ends_with", "matches", "in"])(
  "%s can ignore letter case",
  (operator) => {
    const rule = { field: "x", operator, value: "ÄK" };
    expect(judge({ x: "äk" }, [rule]).matched).toBe(false);
    expect(judge({ x: "äk" }, [{ ...rule, ignoreCase: true }]).matched).toBe(true);
  },
);

const valueFor = (operator: string) =>
  ({ in_cidr: "::1", within: "1, 2, 3", during: "Mon" })[operator.replace("not_", "")] ?? "1";

test.each([{}, { x: null }])("only the not_ operators match a missing field in %j", (payload) => {
  const matching = OPERATORS.filter(
    (operator) => judge(payload, [{ field: "x", operator, value: valueFor(operator) }]).matched,
  );
  expect(matching).toEqual(OPERATORS.filter((operator) => operator.startsWith("not_")));
});

test("AND needs every rule, OR needs one, and no rules take everything", () => {
  const rules = ["a", "b"].map((field) => ({ field, operator: "exists" }));
  expect(["AND", "or"].map((logic) => judge({ a: 1 }, rules, logic).matched)).toEqual([
    false,
    true,
  ]);
  expect(["AND", "or"].map((logic) => judge({}, [], logic).matched)).toEqual([true, true]);
});

const payload = {
  owner: { login: "ada" },
  commits: [{ id: "c1" }],
  "a.b": 1,
  payload: { inner: 2 },
};

test.each([
  ["owner.login", "ada"],
  ["payload.owner.login", "ada"],
  ["$.commits[0].id", "c1"],
  ["commits[1].id", undefined],
  ["a.b", 1],
  ["payload.inner", 2],
  ["headers.X-GitHub-Event", "push"],
  ["constructor", undefined],
  ["owner.__proto__", undefined],
  ["headers.toString", undefined],
  ["commits.length", undefined],
  ["owner.login.length", undefined],
])("the path %s reads %o", (path, expected) => {
  expect(compilePath(path)({ payload, headers: { "x-github-event": "push" } })).toBe(expected);
});

test("lists paths that read back", () => {
  expect(listPaths(payload).map((path) => compilePath(path)({ payload, headers: {} }))).toEqual([
    "ada",
    "c1",
    1,
    2,
  ]);
});

test.each([
  ["player.*", "player.kill", true],
  ["player.*", "players", false],
  ["player.death", "player.death_blood", false],
  ["*.death*", "player.death_blood", true],
  ["a*a", "a", false],
  ["*", "anything", true],
])("the pattern %s fits %s: %s", (pattern, type, expected) => {
  expect(matchesEventPattern(pattern, type)).toBe(expected);
});

test("says what each rule found", () => {
  const { rules } = judge({ distance: 87.2, weapon: "AK" }, [
    { field: "distance", operator: "gt", value: "100" },
    { field: "weapon", operator: "not_in", value: "AK, M4" },
    { field: "zone", operator: "equals", value: "head" },
  ]);
  expect(rules.map(describeVerdict)).toEqual([
    "distance 87.2 is not > 100",
    'weapon "AK" is one of "AK", "M4"',
    "zone is missing",
  ]);
});
