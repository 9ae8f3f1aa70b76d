import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { newFeed, newGuild, range, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const filter = "snipers";

test("why gives each verdict as it was then, with the real values", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: filter, event: "player.kill", channel });
  await admin.run("rule add", { filter, field: "distance", operator: "gt", value: "100" });
  await admin.run("filter create", { name: "forgotten" });
  await admin.run("filter create", { name: "joins", event: "user.join", channel });
  await send("player.kill", kill({ distance: 87.2 }));
  await (await admin.run("filter delete", { filter })).click("Delete");

  const { text } = await admin.run("why");
  expect(text).toContain("**snipers** did not match\n> ✗ `distance 87.2 is not > 100`");
  expect(text).toContain("**forgotten** matched, but was not bound");
  expect(text).toContain("For another type of event: **joins**");
});

test("why tells what became of a delivery, for an event picked from the list or by type", async () => {
  const { admin, channel, send } = await newFeed(bot);
  await send("player.kill", kill({ victim: "First" }));
  await channel.waitForMessages(1);
  channel.deny("SendMessages");
  await send("user.join", { player_name: "Second" });
  await expect
    .poll(async () => (await admin.run("why")).text)
    .toMatch(/Waiting for .*I lack a permission/);

  const [choice] = await admin.autocomplete("why", { event: "first" }, "event");
  for (const event of [String(choice?.value), "player.kill"]) {
    expect((await admin.run("why", { event })).text).toContain(`Posted to <#${channel.id}>`);
  }
  const stranger = bot.discord.addGuild().admin();
  expect((await stranger.run("why", { event: String(choice?.value) })).text).toContain("No event");
});

test("why says that requests were refused, and why", async () => {
  const { admin, send } = await newFeed(bot);
  for (const _ of range(2)) await send("player.kill", kill(), { secret: "stale" });
  expect((await admin.run("why")).text).toMatch(
    /refused 2 requests with 401.*does not match this source's secret/,
  );
});

test("adding or removing a rule back-tests the filter on the last 500 events", async () => {
  const { admin, send } = await newGuild(bot);
  for (const n of range(510))
    await send("player.kill", kill({ victim: `v${n}`, distance: n, murderer_id: `m${n % 100}` }));
  await send("user.join", {});
  await admin.run("filter create", { name: filter, event: "player.kill" });
  const added = await admin.run("rule add", {
    filter,
    field: "distance",
    operator: "gte",
    value: "498",
  });
  expect(added.text).toMatch(/12 of the last 500\*\* `player.kill` events.\n> .*v509/);
  expect((await admin.run("rule remove", { filter, rule: "distance" })).text).toContain(
    "500 of the last 500",
  );
  const counting = await admin.run("rule add", {
    filter,
    field: "vf_event_count",
    operator: "gte",
    value: "6",
  });
  expect(counting.text).toContain("10 of the last 500");
});

test("autocomplete offers what this guild's events really had, commonest first", async () => {
  const { admin, send } = await newGuild(bot);
  for (const weapon of ["Mosin", "VSS", "VSS"])
    await send("player.kill", kill({ weapon, headshot: true }));
  await send("mod.custom", {});
  await admin.run("filter create", { name: filter, event: "player.kill" });
  const offer = async (...args: Parameters<typeof admin.autocomplete>) =>
    (await admin.autocomplete(...args)).map(({ value }) => value);
  expect(await offer("rule add", { filter, field: "weapon", value: "" }, "value")).toEqual([
    "VSS",
    "Mosin",
  ]);
  expect(await offer("rule add", { filter, field: "head" }, "field")).toEqual(["headshot"]);
  expect(await offer("filter create", { event: "mod.c" }, "event")).toEqual(["mod.custom"]);
});

test("history pages through events, unmoved by new ones, and can keep to one filter", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: filter, channel });
  await admin.run("rule add", { filter, field: "distance", operator: "lt", value: "2" });
  for (const n of range(12)) await send("player.kill", kill({ victim: `v${n}`, distance: n }));
  const first = await admin.run("history");
  await send("player.kill", kill({ victim: "v12" }));
  expect(first.text.match(/v\d+/g)).toEqual(
    range(10, 2)
      .reverse()
      .map((n) => `v${n}`),
  );
  expect((await first.click("Next")).text.match(/v\d+/g)).toEqual(["v1", "v0"]);
  expect((await admin.run("history", { filter })).text.match(/v\d+/g)).toEqual(["v1", "v0"]);
});
