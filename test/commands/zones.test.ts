import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { embedsIn, linesIn, newGuild, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const INSIDE = "<X: 1010, Y: 2010, Z: 5>";
const CIRCLE = { operator: "within", value: "1000, 2000, 100" };

async function zone(event: string | undefined, ...rules: Record<string, string>[]) {
  const guild = await newGuild(bot);
  const { admin, channel } = guild;
  await admin.run("list add", { list: "clan", value: "Mara" });
  await admin.run("filter create", { name: "zone", ...(event && { event }), channel });
  let reply = "";
  for (const rule of rules) reply = (await admin.run("rule add", { filter: "zone", ...rule })).text;
  return { ...guild, reply: reply.replaceAll("\\", "") };
}

test("a zone sees any position, and exempts a listed player only when they act", async () => {
  const { channel, send, reply } = await zone(
    undefined,
    { field: "any_position", ...CIRCLE },
    { field: "actor", operator: "not_in_list", value: "clan" },
  );
  expect(reply).not.toContain("⚠️");
  await send("player.kill", kill({ murderer: "Mara", victim_position: INSIDE }));
  await send("player.place", { player: "Mara", player_position: INSIDE, item: "Tent" });
  await send("player.suicide", { victim: "Mara", victim_position: INSIDE });
  await send("player.kill", kill({ victim: "Far" }));
  await send("user.join", { player_name: "Ada" });
  await send("player.kill", kill({ victim: "Mara", victim_position: INSIDE }));
  await send("player.kill", kill({ murderer_position: INSIDE }));
  await send("player.death_explosion", { victim: "Mara", victim_position: INSIDE });
  await send("player.place", { player: "Ada", player_position: INSIDE, item: "Tent" });
  await expect
    .poll(() => linesIn(channel))
    .toEqual([
      expect.stringContaining("**Ada** killed **Mara**"),
      expect.stringContaining("**Ada** killed **Bo**"),
      "**Mara** died in an explosion",
      "**Ada** placed Tent",
    ]);
});

test("not_within matches only if no position is inside", async () => {
  const rule = { field: "any_position", ...CIRCLE, operator: "not_within" };
  const { channel, send } = await zone("player.kill", rule);
  await send("player.kill", kill({ victim: "Near", victim_position: INSIDE }));
  await send("player.kill", kill({ victim: "Far" }));
  await expect.poll(() => linesIn(channel)).toEqual([expect.stringContaining("Far")]);
});

test("the actor of a join has a Steam id", async () => {
  const rule = { field: "actor", operator: "equals", value: "76561198012345670" };
  const { channel, send } = await zone("user.join", rule);
  await send("user.join", '{"player_name":"Bo","player_steam64":76561198012345671}');
  await send("user.join", '{"player_name":"Ada","player_steam64":76561198012345670}');
  await expect.poll(() => linesIn(channel)).toEqual(["**Ada** joined the server"]);
});

test("a sample has a type with a position, lies in the circle and has a fitting actor", async () => {
  const { admin, channel } = await zone(
    "user.join, player.place",
    { field: "any_position", ...CIRCLE },
    { field: "actor", operator: "equals", value: "Zed" },
  );
  const style = { filter: "zone", text: "{{ actor | first }} at {{ any_position }}" };
  expect(JSON.stringify((await admin.run("style text", style)).embeds)).toContain("Zed at");
  await admin.run("test", { filter: "zone" });
  await channel.waitForMessages(1);
  expect(embedsIn(channel)[0]?.description).toMatch(/^Zed at .*location=1000;2000/);
});

test("both fields and their values are suggested", async () => {
  const { admin, send } = await zone("player.kill");
  await send("player.kill", kill());
  const suggested = async (option: string, others: Record<string, string>) =>
    (await admin.autocomplete("rule add", { filter: "zone", ...others }, option)).map(
      ({ value }) => value,
    );
  expect(await suggested("field", { field: "a" })).toEqual(
    expect.arrayContaining(["actor", "any_position"]),
  );
  expect(await suggested("value", { field: "actor", value: "" })).toEqual([
    "Ada",
    kill().murderer_id,
  ]);
});

test.each([
  ["player.place", "player.place, player.kill", "player_position", "player.kill events have no"],
  ["player.place", "player.*", "player_position", "player.kill, player.damage"],
  ["player.kill", "player.kill, player.place", "victim_position", "player.place events have no"],
])("%s widened to %s warns of %s, in either order", async (before, after, field, warning) => {
  const { admin, reply } = await zone(before, { field, ...CIRCLE });
  expect(reply).not.toContain("⚠️");
  const typeLast = await admin.run("filter edit", { filter: "zone", event: after });
  const ruleLast = await zone(after, { field, ...CIRCLE });
  for (const text of [typeLast.text.replaceAll("\\", ""), ruleLast.reply]) {
    expect(text).toContain(warning);
    expect(text).toContain("Use the field any_position");
  }
});

test.each([
  ["player.kill, user.join", { field: "any_position", ...CIRCLE }, "user.join events have no"],
  ["player.kill, player.place", { field: "murderer", operator: "is", value: "A" }, "or actor"],
  ["player.kill", { field: "player_position", ...CIRCLE }, "any_position"],
])("a filter on %s says what is wrong with %o", async (event, rule, hint) => {
  expect((await zone(event, rule)).reply).toContain(hint);
});

test("there is no warning if another rule of an OR filter covers the type", async () => {
  const { admin } = await zone(
    "player.kill, player.place",
    { field: "player_position", ...CIRCLE },
    { field: "victim_position", ...CIRCLE },
  );
  const { text } = await admin.run("filter edit", { filter: "zone", logic: "OR" });
  expect(text).toContain("One of these must hold");
  expect(text).not.toContain("⚠️");
});

test("a zone that exempts by any_player is told of actor", async () => {
  const { reply } = await zone(
    "player.kill",
    { field: "any_player", operator: "not_in_list", value: "clan" },
    { field: "victim_position", ...CIRCLE },
  );
  expect(reply).toContain("use the field actor");
});
