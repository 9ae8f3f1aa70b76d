import { expect, test } from "vitest";
import { kill, SECRET, sendEvent } from "../support/cftools.js";
import { newGuild, sharedBot } from "../support/harness.js";

const bot = await sharedBot();

async function replyToRule(field: string, operator: string, value: string): Promise<string> {
  const { admin } = await newGuild(bot);
  await admin.run("filter create", { name: "f", event: "player.kill" });
  return (await admin.run("rule add", { filter: "f", field, operator, value })).text;
}

test("setup after a delayed feed leaves the delay in force", async () => {
  const guild = bot.discord.addGuild();
  const channel = guild.addChannel("killfeed");
  const admin = guild.admin({ channel });
  await admin.run("feed", { name: "kills", delay: "10m" });
  expect((await admin.run("setup", { provider: "cftools" })).text).toContain("keeps its bindings");
  await (await admin.run("source secret", { source: "cftools" })).submit({ secret: SECRET });
  await sendEvent(`${bot.relay.url}/ingest/${guild.id}/cftools`, "player.kill", kill());
  expect((await admin.run("why")).text).toContain("Delayed");
  expect(channel.messages).toEqual([]);
});

test("binding everything beside a delayed filter is warned of", async () => {
  const { admin } = await newGuild(bot);
  await admin.run("feed", { name: "kills", delay: "10m", source: "dayz" });
  expect((await admin.run("bind")).text).toMatch(/gives it away.+\/relay unbind/);
  expect((await admin.run("feed", { name: "kills", delay: "off" })).text).toContain("no delay");
});

test("a new binding is not warned of a delay conflict in another channel", async () => {
  const { admin, guild } = await newGuild(bot);
  const staff = guild.addChannel("staff");
  await admin.run("feed", { name: "kills", delay: "10m", source: "dayz" });
  expect((await admin.run("bind")).text).toContain("gives it away");
  await admin.run("bind", { filter: "kills", channel: staff, source: "dayz" });
  await admin.run("source add", { provider: "ssh", name: "web" });

  const { text } = await admin.run("bind", { channel: staff, source: "web" });
  expect(text).toContain(staff.id);
  expect(text).not.toContain("gives it away");
});

test.each([
  ["kills", "player.kill"],
  ["joins", "user.join"],
  ["Connections", "user.join, user.leave, user.kicked"],
])("the event %s is refused in favour of %s", async (event, meant) => {
  const { admin } = await newGuild(bot);
  const { text } = await admin.run("filter create", { name: "f", event });
  expect(text).toContain(`Did you mean "${meant}"?`);
});

test.each([
  ["distance", "gt", "> 100 m", "distance is > 100"],
  ["distance", "=", ">=1km", "distance is ≥ 1000"],
  ["weapon", "in", '["M4-A1","KA-M"]', 'weapon is one of "M4-A1", "KA-M"'],
  ["weapon", "contains", '"M4" "KA"', '"M4", "KA"'],
])("%s %s %s is read as %s", async (field, operator, value, reading) => {
  expect(await replyToRule(field, operator, value)).toContain(reading);
});

test.each([
  ["weapon", "is not", "M4-A1, KA-M", "For a list"],
  ["weapon", "starts_with", "M4, KA", "For several"],
  ["weapon", "in", "M4-A1 or KA-M", "with commas"],
  ["weapon", "contains", "M4*", "stands only for itself"],
  ["any_player", "is", "76561198012345679", "no id of this kind"],
])("%s %s %s gets a hint", async (field, operator, value, hint) => {
  expect(await replyToRule(field, operator, value)).toContain(hint);
});

test("unbind names the board that stays", async () => {
  const { admin } = await newGuild(bot);
  await admin.run("feed", { name: "kills" });
  await admin.run("board create", { name: "top", filter: "kills" });
  const { text } = await admin.run("unbind");
  expect(text).toContain("It keeps the board **top**");
  expect(text).not.toContain("Nothing is posted");
});
