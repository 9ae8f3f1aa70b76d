import { expect, test } from "vitest";
import { embedsIn, linesIn, sharedBot } from "../support/harness.js";

const bot = await sharedBot();

async function newSource() {
  const guild = bot.discord.addGuild();
  const admin = guild.admin();
  await admin.run("source add", { name: "door", provider: "generic", verify: "none" });
  const url = `${bot.relay.url}/ingest/${guild.id}/door`;
  const post = (payload: object) => fetch(url, { method: "POST", body: JSON.stringify(payload) });
  const channel = guild.general;
  await admin.run("filter create", { name: "f", channel });
  const addRule = (field: string, operator: string, value: string) =>
    admin.run("rule add", { filter: "f", field, operator, value });
  return { admin, url, post, channel, addRule };
}

const labelled = (message: string, ...names: string[]) => ({
  message,
  labels: names.map((name) => ({ name })),
});

test("a rule on any item of a list is suggested, matched and explained", async () => {
  const { admin, post, channel, addRule } = await newSource();
  await post(labelled("before", "docs", "bug"));
  const offer = async (option: string, typed: object) =>
    (await admin.autocomplete("rule add", { filter: "f", ...typed }, option)).map(
      ({ value }) => value,
    );
  expect(await offer("field", { field: "lab" })).toContain("labels[*].name");
  expect(await offer("value", { field: "labels[*].name", value: "" })).toEqual(["docs", "bug"]);
  expect((await addRule("labels[*].nmae", "equals", "bug")).text).toContain("Did you mean");

  await addRule("labels[*].name", "equals", "bug");
  await post(labelled("yes", "docs", "bug"));
  await post(labelled("no", "docs", "chore"));
  await expect.poll(() => linesIn(channel)).toEqual(["before", "yes"]);
  expect((await admin.run("why")).text.replaceAll("\\", "")).toContain(
    'labels[*].name ["docs","chore"] is not "bug"',
  );
});

test("two rules can ask for two items, and the preview has both", async () => {
  const { admin, addRule } = await newSource();
  await addRule("labels[*].name", "equals", "bug");
  const both = await (await addRule("labels[*].name", "equals", "urgent")).click("Require both");
  expect(both.text).not.toContain("can satisfy");
  const style = (text: string) => admin.run("style text", { filter: "f", text });
  expect((await style("{{ labels[*].name }}")).text).toContain("map:");
  expect((await style('{{ labels | map: "name" | join: "+" }}')).text).toContain("bug+urgent");
});

test.each([
  { properties: { "ci.build.number": 42 } },
  { properties: { ci: { other: 1 }, "ci.build": { number: 42 } } },
  { "properties.ci.build.number": 42 },
])("a rule, a preview and the real message all read the dotted key in %j", async (payload) => {
  const { admin, post, channel, addRule } = await newSource();
  await addRule("properties.ci.build.number", "equals", "42");
  const text = "Build {{ properties.ci.build.number }}";
  expect((await admin.run("style text", { filter: "f", text })).text).toContain("Build 42");
  await post(payload);
  await expect.poll(() => linesIn(channel)).toEqual(["Build 42"]);
});

test("eventName is the type, and why suggests type-path where type hides eventType", async () => {
  const { admin, post, channel } = await newSource();
  await post({ eventName: "deployed" });
  await expect.poll(() => embedsIn(channel)).toMatchObject([{ title: "deployed" }]);
  expect((await admin.run("why", { event: "deployed" })).text).not.toContain("type-path");
  await post({ type: "Notification", eventType: "Bounce" });
  expect((await admin.run("why", { event: "Notification" })).text).toContain("type-path:eventType");
  await admin.run("source edit", { source: "door", "type-path": "eventType" });
  await post({ type: "Notification", eventType: "Bounce" });
  const { text } = await admin.run("why", { event: "Bounce" });
  expect(text).toContain("Bounce");
  expect(text).not.toContain("type-path");
});

test("a GET of a source's URL gets 200 and makes no event", async () => {
  const { admin, url } = await newSource();
  expect([(await fetch(url)).status, (await fetch(`${url}-typo`)).status]).toEqual([200, 404]);
  expect((await admin.run("why")).text).not.toContain("GET");
  await fetch(`${url}?status=down`);
  expect((await admin.run("why")).text).toMatch(
    /No event has been accepted.*A GET request makes no event/s,
  );
});
