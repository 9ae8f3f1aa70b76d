import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { newFeed, newGuild, range, sharedBot, startBot } from "../support/harness.js";

const bot = await sharedBot();
const filter = "snipers";

async function withFilter() {
  const feed = await newGuild(bot);
  await feed.admin.run("filter create", { name: filter, event: "player.kill" });
  return feed;
}

test.each([
  ["rule add", { field: "distnace", operator: "gt", value: "1" }, 'Did you mean "distance"?'],
  ["rule add", { field: "colour", operator: "exists" }, "The fields are: victim"],
  ["rule add", { field: "distance", operator: "greater", value: "1" }, "Unknown operator"],
  ["rule add", { field: "distance", operator: "gt", value: "100 yards" }, "needs a number"],
  ["rule add", { field: "distance", operator: "gt", value: "1,000" }, "Write it like 1000"],
  ["rule add", { field: "distance", operator: "equals", value: "far" }, "holds numbers"],
  ["rule add", { field: "distance", operator: "gt" }, "needs a value"],
  ["rule add", { field: "weapon", operator: "lt", value: "5" }, "compares numbers"],
  ["rule add", { field: "weapon", operator: "regex", value: "(KA" }, "valid regular expression"],
  ["style color", { color: "ornge" }, 'Did you mean "orange"?'],
  ["style text", { text: "{{ murdrer }}" }, 'Did you mean "murderer"?'],
  ["style text", { text: "{{ distance | rond }}" }, 'Did you mean "round"?'],
  ["style text", { text: "{% if victim %}" }, "not valid Liquid"],
  ["style layout", { fields: "weapon, victm" }, 'Did you mean "victim"?'],
  ["filter edit", { event: "player.kil" }, 'Did you mean "player.kill"?'],
  ["rule remove", { rule: "1" }, "has 0 rules"],
])("%s %j is caught when typed, and changes nothing", async (command, options, hint) => {
  const { admin } = await withFilter();
  const shown = async () => (await admin.run("filter show", { filter })).text;
  const before = await shown();
  expect((await admin.run(command, { filter, ...options })).text).toContain(hint);
  expect(await shown()).toBe(before);
});

test("takes a field it does not know when the admin insists", async () => {
  const { admin } = await withFilter();
  expect(
    (await admin.run("rule add", { filter, field: "payload.headshot", operator: "exists" })).text,
  ).toContain("Added a rule");
});

test("a style change answers with a preview, and reset undoes it", async () => {
  const { admin } = await withFilter();
  expect((await admin.run("style color", { filter, color: "Dark Green" })).embeds[0]?.color).toBe(
    0x1f8b4c,
  );
  const worded = await admin.run("style text", {
    filter,
    text: "{{ murderer }}\\n{{ distance | round }} m",
  });
  expect(worded.embeds).toMatchObject([{ color: 0x1f8b4c, description: "Mara\n251 m" }]);
  expect((await admin.run("style reset", { filter })).embeds[0]?.description).toContain("killed");
});

test("completes names, types, fields, values, colours and rules", async () => {
  const { admin } = await withFilter();
  const offer = async (...args: Parameters<typeof admin.autocomplete>) =>
    (await admin.autocomplete(...args)).map(({ value }) => value);
  expect(await offer("bind", { filter: "SN" }, "filter")).toEqual([filter]);
  expect(await offer("source show", { source: "" }, "source")).toEqual(["dayz"]);
  expect(await offer("filter create", { name: "x", event: "kill" }, "event")).toContain(
    "player.kill",
  );
  expect(await offer("rule add", { filter, field: "dis" }, "field")).toEqual(["distance"]);
  expect(await offer("rule add", { filter, field: "weapon", value: "AK, I" }, "value")).toEqual([
    "AK, IJ-70",
  ]);
  expect(await offer("style color", { filter, color: "ora" }, "color")).toEqual([
    "orange",
    "dark_orange",
  ]);
  expect(await offer("rule remove", { filter: "nope", rule: "" }, "rule")).toEqual([]);

  await admin.run("rule add", { filter, field: "distance", operator: "gt", value: "5" });
  await admin.run("rule add", { filter, field: "distance", operator: "lt", value: "9" });
  const [, rule] = await offer("rule remove", { filter, rule: "" }, "rule");
  await admin.run("rule remove", { filter, rule: "1" });
  expect((await admin.run("rule remove", { filter, rule: rule! })).text).toContain(
    "Removed `distance is < 9`",
  );
});

test("admins who edit at once lose no edit", async () => {
  const { guild, admin } = await withFilter();
  await Promise.all([
    ...range(12).map((n) =>
      guild
        .admin()
        .run("rule add", { filter, field: "distance", operator: "is not", value: `${n}` }),
    ),
    guild.admin().run("style color", { filter, color: "#010203" }),
    guild.admin().run("style text", { filter, title: "Far" }),
  ]);
  const shown = await admin.run("filter show", { filter });
  expect(shown.content.match(/distance is not/g)).toHaveLength(12);
  expect(bot.relay.program.stderr).toBe("");
  expect(shown.embeds).toMatchObject([{ color: 0x010203, title: "Far" }]);
});

test("deleting asks first", async () => {
  const { admin, send } = await withFilter();
  await admin.run("bind", { filter });
  await (await admin.run("filter delete", { filter })).click("Cancel");
  expect((await admin.run("filter list")).text).toContain(filter);
  const question = await admin.run("filter delete", { filter });
  expect((await question.click("Delete")).text).toContain("Deleted");
  expect((await question.click("Delete")).text).toContain("There is no filter");
  await (await admin.run("source remove", { source: "dayz" })).click("Remove");
  expect((await send("player.kill", kill())).status).toBe(404);
});

test("a long list pages, and shows every entry once", async () => {
  const { admin } = await newGuild(bot);
  for (const n of range(40)) await admin.run("filter create", { name: `f${n} ${"*_".repeat(45)}` });
  let page = await admin.run("filter list");
  const texts = [page.text];
  while (!/Page (\d+) of \1$/.test(page.text)) {
    page = await page.click("Next");
    texts.push(page.text);
  }
  expect(texts.join().match(/f\d+ /g)).toEqual(range(40).map((n) => `f${n} `));
});

test("renaming a source keeps its URL", async () => {
  const { admin, send, channel } = await newFeed(bot);
  await admin.run("source edit", { source: "dayz", name: "livonia", label: "Livonia PvP" });
  await send("player.kill", kill());
  expect((await channel.waitForMessages(1))[0]?.embeds[0]?.author?.name).toBe("Livonia PvP");
  expect((await admin.run("status")).text).toMatch(/livonia.*last event/);
});

test("guilds never see each other's things", async () => {
  await withFilter();
  const stranger = bot.discord.addGuild().admin();
  expect((await stranger.run("filter show", { filter })).text).toContain("There is no filter");
  expect((await stranger.run("source list")).text).toContain("no sources");
  expect(await stranger.autocomplete("bind", { filter: "" }, "filter")).toEqual([]);
  expect((await stranger.runInDm("status")).text).toContain("in a channel of your server");
  expect((await stranger.run("help")).text).toContain("/relay setup");
});

test("ALLOWED_GUILDS keeps other guilds out", async () => {
  const closed = await startBot({ env: { ALLOWED_GUILDS: "100000000000000001" } });
  const reply = await closed.discord.addGuild().admin().run("setup", { provider: "cftools" });
  expect(reply.text).toContain("This relay is private");
});

test("remarks on a rule that is valid but can hardly be meant", async () => {
  const { admin } = await withFilter();
  const add = async (field: string, operator: string, value: string) =>
    (await admin.run("rule add", { filter, field, operator, value })).text;
  expect((await add("distance", "gt", "1")) + (await add("distance", "lt", "2"))).not.toContain(
    "🤔",
  );
  expect(await add("distance", "gt", "100")).toContain("logic:OR");
  expect(await add("weapon", "equals", "IJ-70, KA-M")).toContain('use the operator "in"');
  expect(await add("victim", "equals", "boris")).toContain("ignore-case");
});
