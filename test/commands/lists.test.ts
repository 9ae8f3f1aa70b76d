import { expect, test } from "vitest";
import { apiClient } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { linesIn, newGuild, range, sharedBot, victimsIn } from "../support/harness.js";

const bot = await sharedBot();
const list = "watch-list";

test("a player is found by name, stored by id, and matched in any role under any name", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("feed", { name: list });
  await send("player.kill", kill({ victim: "v1", murderer: "Mara", murderer_id: "m1" }));
  const [found] = await admin.autocomplete("list add", { list, value: "mar" }, "value");
  expect(found).toEqual({ name: "Mara (m1)", value: "m1" });
  await admin.run("list add", { list, value: "m1" });
  expect((await admin.run("list show", { list })).text).toContain("**Mara** (`m1`)");

  await send("player.kill", kill({ victim: "v2", victim_id: "m1" }));
  await admin.run("list remove", { list, value: "mara" });
  await send("player.kill", kill({ victim: "v3", victim_id: "m1" }));
  await admin.run("list add", { list, value: "ADA" });
  await send("player.kill", kill({ victim: "v4" }));
  await expect.poll(() => victimsIn(channel)).toEqual([2, 4]);
});

test("a Steam id keeps every digit, also from a profile's link", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("feed", { name: list });
  const value = "https://steamcommunity.com/profiles/76561198012345679/";
  await admin.run("list add", { list, value });
  await send("user.join", '{"player_name": "Near", "player_steam64": 76561198012345680}');
  await send("user.join", '{"player_name": "Known", "player_steam64": 76561198012345679}');
  await expect.poll(() => linesIn(channel)).toEqual(["**Known** joined the server"]);
});

test("a list holds 10,000 entries, stays while a rule needs it, and is exported", async () => {
  const { admin, channel, send } = await newGuild(bot);
  const key = /whr_\w+/.exec((await admin.run("key create")).text)![0];
  const api = apiClient(`${bot.relay.url}/api`, key);
  const { id } = await api.create("lists", { name: "VIP", entries: range(10_000) });
  expect((await admin.run("list add", { list: "vip", value: "one more" })).text).toContain(
    "10,000",
  );

  const rule = { filter: "others", field: "victim_id", operator: "not_in_list" };
  await admin.run("filter create", { name: "others", channel });
  expect((await admin.run("rule add", { ...rule, value: "vipp" })).text).toContain('"VIP"');
  await admin.run("rule add", { ...rule, value: "vip" });
  await send("player.kill", kill({ victim: "v1", victim_id: "9999" }));
  await send("player.kill", kill({ victim: "v2", victim_id: "10000" }));
  await expect.poll(() => victimsIn(channel)).toEqual([2]);
  expect((await api.call("DELETE", `/lists/${id}`)).status).toBe(409);

  const exported = (await admin.run("export")).files[0]!.content;
  expect(exported).toContain("kind: RelayList");
  const other = await newGuild(bot);
  const portable = exported.split(/^---\n/m).find((document) => document.includes("RelayList"))!;
  await other.admin.run("import", { file: { filename: "lists.yaml", content: portable } });
  expect((await other.admin.run("list show")).text).toMatch(/10,?000 entries/);
});
