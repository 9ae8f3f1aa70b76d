import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { linesIn, newGuild, sharedBot, victimsIn } from "../support/harness.js";

const bot = await sharedBot();
const filter = "mine";

async function newFilter(event = "player.kill") {
  const guild = await newGuild(bot);
  await guild.admin.run("filter create", { name: filter, event, channel: guild.channel });
  const addRule = (field: string, operator: string, value: string, more = {}) =>
    guild.admin.run("rule add", { filter, field, operator, value, ...more });
  return { ...guild, addRule };
}

test.each([
  ["killer", "is", '"Mara"', { murderer: "Mara" }],
  ["murderer", "=", "“Mara”", { murderer: "Mara" }],
  ["murderer", "equals", "O’Brien", { murderer: "O'Brien" }],
  ["murderer", "equals", "José".normalize("NFD"), { murderer: "José" }],
  ["murderer", "is not", "Ada", { murderer: "Bea" }],
  ["murderer", "in", '"Mara", "Smith, John"', { murderer: "Smith, John" }],
  ["murderer", "matches", "\\bчитер\\b", { murderer: "я читер!" }],
  ["murderer", "contains", "admin, cheater", { murderer: "a cheater" }],
  ["murderer_id", "is", "https://app.cftools.cloud/profile/c0ffee", { murderer_id: "c0ffee" }],
  ["distance", "greater than", "1km", { distance: 1001 }],
  ["distance", "≥", "300 m", { distance: 300 }],
  ["distance", "<", "1,5", { distance: 1.4 }],
  ["any_player", "is", "c0ffee", { victim_id: "c0ffee" }],
  [
    "victim_position",
    "within",
    "<X: 100, Y: 200, Z: 5> 50 m",
    { victim_position: "<X: 130, Y: 230, Z: 900>" },
  ],
])("%s %s %s matches what it means, and nothing else", async (field, operator, value, fits) => {
  const { addRule, send, channel } = await newFilter();
  expect((await addRule(field, operator, value)).text).toContain("Added a rule");
  await send("player.kill", kill({ victim: "v1" }));
  await send("player.kill", kill({ victim: "v2", ...fits }));
  await expect.poll(() => victimsIn(channel)).toEqual([2]);
});

test("ignore-case knows that Greek capitals have no accents", async () => {
  const { addRule, send, channel } = await newFilter();
  await addRule("murderer", "equals", "αθήνα", { "ignore-case": true });
  await send("player.kill", kill({ victim: "v1", murderer: "ΑΘΗΝΑ" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
});

test("the reply shows how a rule was read", async () => {
  const { addRule } = await newFilter();
  expect((await addRule("Distance", ">", "1,5km")).text).toContain(
    "I read it as `distance is > 1500`",
  );
});

test("a filter takes a list of types, and its count spans them", async () => {
  const { addRule, send, channel } = await newFilter("user.join, user.leave");
  await addRule("vf_event_count", "gte", "2");
  for (const type of ["user.join", "user.chat", "user.leave"])
    await send(type, { player_name: "Ada", cftools_id: "a" });
  await expect.poll(() => linesIn(channel)).toEqual(["**Ada** left the server"]);
});

test("rules read the event's type and source, as templates do", async () => {
  const { addRule, send, channel } = await newFilter("player.*");
  await addRule("event.type", "not_equals", "player.damage");
  await addRule("event.source", "equals", "dayz");
  await send("player.damage", kill({ victim: "v1" }));
  await send("player.kill", kill({ victim: "v2" }));
  await expect.poll(() => victimsIn(channel)).toEqual([2]);
});

test("a rule that would have no effect is offered as a replacement", async () => {
  const { addRule, send, channel } = await newFilter();
  await addRule("distance", "gt", "300");
  await (await addRule("distance", "gt", "200")).click("Replace");
  await send("player.kill", kill({ victim: "v1", distance: 250 }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
});

test("a second list of values is offered as an extension", async () => {
  const { addRule, send, channel } = await newFilter();
  await addRule("weapon", "in", "VSS, SVD");
  await (await addRule("weapon", "in", "M4")).click("Extend");
  for (const [index, weapon] of ["IJ-70", "SVD", "M4"].entries())
    await send("player.kill", kill({ victim: `v${index}`, weapon }));
  await expect.poll(() => victimsIn(channel)).toEqual([1, 2]);
});

test("rule edit changes one part and keeps the rest", async () => {
  const { admin, addRule, send, channel } = await newFilter();
  await addRule("distance", "gt", "300");
  await admin.run("rule edit", { filter, rule: "1", value: "200 m" });
  await admin.run("rule edit", { filter, rule: "distance", operator: "<" });
  await send("player.kill", kill({ victim: "v1", distance: 250 }));
  await send("player.kill", kill({ victim: "v2", distance: 150 }));
  await expect.poll(() => victimsIn(channel)).toEqual([2]);
});

test("a template with single braces, a label and a phone's quotes is corrected", async () => {
  const { admin, send, channel } = await newFilter();
  const text = "{murderer} or {{ killer }}{% if weapon == “IJ-70” %}, by pistol{% endif %}";
  await admin.run("style text", { filter, text });
  await send("player.kill", kill());
  await expect.poll(() => linesIn(channel)).toEqual(["Ada or Ada, by pistol"]);
});

test("refuses all as fields, and the source's own URL as its secret", async () => {
  const { admin, url, send } = await newFilter();
  expect((await admin.run("style layout", { filter, fields: "all" })).text).toContain(
    "Name each field",
  );
  const modal = await admin.run("source secret", { source: "dayz" });
  expect((await modal.submit({ secret: url })).text).toContain("URL");
  expect((await send("player.kill", kill())).status).toBe(204);
});
