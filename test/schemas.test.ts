import { expect, test } from "vitest";
import { schemaViolationOf } from "../src/engine/matching/json-schema.js";
import { OVER_BUDGET, withinCpuBudget } from "../src/lib/workers/cpu-budget.js";
import { newApiGuild, sendSigned } from "./support/api.js";
import { linesIn, range, sharedBot } from "./support/harness.js";

const bot = await sharedBot();

test("an event that does not fit is kept from that route alone, and why names the field", async () => {
  const { api, guild, admin } = await newApiGuild(bot);
  const source = await api.create("sources", { name: "shop" });
  const other = guild.addChannel("all");
  await admin.run("bind", { channel: other });
  const text = `
apiVersion: hookbase.io/v1alpha1
kind: WebhookSchema
metadata: { name: order }
spec:
  jsonSchema:
    properties:
      items: { items: { properties: { name: { maxLength: 3 }, note: { const: null } } } }
---
apiVersion: eventrelay.io/v1alpha1
kind: WebhookDestination
metadata: { name: sales }
spec: { type: channel, channelId: "${guild.general.id}" }
---
apiVersion: eventrelay.io/v1alpha1
kind: WebhookRoute
metadata: { name: orders }
spec: { schemaRef: order, destinationRef: sales }`;
  expect((await api.call("POST", "/apply", { files: [{ name: "a.yaml", text }] })).status).toBe(
    200,
  );
  await sendSigned(source, { text: "a", items: [{ note: 1 }] });
  await sendSigned(source, { text: "b", items: [{ name: "long" }] });
  expect((await admin.run("why")).text).toContain(
    "items[0].name must NOT have more than 3 characters",
  );
  await sendSigned(source, { text: "c", items: [{ name: "ok", note: null }] });
  await expect
    .poll(() => [linesIn(guild.general), linesIn(other)])
    .toEqual([["c"], ["a", "b", "c"]]);

  const { yaml } = await api.get("/export");
  const { changes } = (
    await api.call("POST", "/apply", { files: [{ name: "b.yaml", text: yaml }] })
  ).body;
  expect(changes.filter(({ action }: { action: string }) => action !== "unchanged")).toEqual([]);
});

test.each([
  [{ $ref: "https://example.com/order.json" }, "nothing is fetched"],
  [{ type: "strin" }, "schema/type"],
  [{ requierd: ["id"] }, 'Did you mean "required"?'],
  [{ pattern: "(?=a)" }, "RE2"],
  [{ $ref: "#" }, "without end"],
  ['{"type": ', "not valid JSON"],
])("refuses %j when it is saved", async (jsonSchema, words) => {
  const { api } = await newApiGuild(bot);
  expect((await api.call("POST", "/schemas", { name: "s", jsonSchema })).body.message).toContain(
    words,
  );
});

test("names what is missing or too much, in either draft, with each pattern its own", () => {
  const old = { $schema: "http://json-schema.org/draft-07/schema#", items: [{ required: ["id"] }] };
  const patterns = {
    properties: { a: { pattern: "^a$" }, b: { pattern: "^b$" } },
    additionalProperties: false,
  };
  expect(schemaViolationOf(old, "[{}]")).toBe("[0].id is missing");
  expect(schemaViolationOf(patterns, '{"a": "a", "b": "b"}')).toBeUndefined();
  expect(schemaViolationOf(patterns, '{"c": 1}')).toBe("c is not allowed");
});

test("a schema that doubles its work at each step leaves the main thread", () => {
  const step = (n: number) => ({ $ref: `#/$defs/d${n}` });
  const $defs = Object.fromEntries(
    range(41).map((n) => [`d${n}`, n < 40 ? { allOf: [step(n + 1), step(n + 1)] } : {}]),
  );
  expect(withinCpuBudget(() => schemaViolationOf({ $defs, ...step(0) }, "{}"))).toBe(OVER_BUDGET);
});
