import { expect, test } from "vitest";
import { kill, SECRET, sendEvent } from "../support/cftools.js";
import { embedsIn, newGuild, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const PRIVATE = {
  player_steam64: "76561198012345679",
  player_country: "Czechia",
  player_country_code: "CZ",
  player_vpn: "Yes",
};
const player = { player_name: "Ada", cftools_id: "a1", ...PRIVATE };
const privateLineOf = ({ text }: { text: string }) =>
  text.split("\n").find((line) => line.startsWith("🔒")) ?? "";

test("setup, a repeated setup and bind name everything private that the channel gets", async () => {
  const guild = bot.discord.addGuild();
  const admin = guild.admin();
  const replies = [
    await admin.run("setup", { provider: "cftools" }),
    await admin.run("setup", { provider: "cftools" }),
    await admin.run("bind", { channel: guild.addChannel("other") }),
  ];
  for (const line of replies.map(privateLineOf)) {
    for (const name of ["chat", "Steam ID", "country", "VPN"]) expect(line).toContain(name);
    expect(line).not.toMatch(/IP|GUID|positions/);
  }
  expect(replies[0]?.text).toContain("**Next:**");
});

test("new public feeds show no Steam id, country or VPN use, and say nothing of them", async () => {
  const { admin, channel, send } = await newGuild(bot);
  for (const name of ["connections", "deaths", "kills", "combat-log"])
    expect(privateLineOf(await admin.run("feed", { name }))).toBe("");
  expect(privateLineOf(await admin.run("feed", { name: "chat" }))).toMatch(
    /see players' chat[^,]*$/,
  );
  for (const type of ["user.join", "user.kicked", "user.leave", "user.chat", "player.death"])
    await send(type, { ...player, message: "hello" });
  await expect.poll(() => embedsIn(channel)).toHaveLength(5);
  expect(JSON.stringify(channel.messages)).not.toMatch(/7656|Czechia|CZ|VPN|player_vpn/);
});

test("a filter with the default look keeps it, and bind says what it shows", async () => {
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: "joins", event: "user.join" });
  const line = privateLineOf(await admin.run("bind", { filter: "joins" }));
  expect(line).toContain("see Steam IDs, each player's country and VPN use.");
  await send("user.join", player);
  expect(JSON.stringify(await channel.waitForMessages(1))).toMatch(/7656.*Czechia.*VPN/);
});

test("a radar names positions, but not the chat that it cannot match", async () => {
  const { admin } = await newGuild(bot);
  const reply = await admin.run("feed", { name: "radar", at: "1, 2", radius: "3" });
  expect(privateLineOf(reply)).toContain("will see positions.");
});

test("setup sets a source's map, changes it when repeated, and refuses a bad one", async () => {
  const guild = bot.discord.addGuild();
  const channel = guild.addChannel("staff");
  const admin = guild.admin({ channel });
  const setup = async (map: string, provider = "cftools") =>
    (await admin.run("setup", { provider, map })).text;
  expect(await setup("Livonia")).toContain("map **livonia**");
  expect(await setup("what?")).toContain("is not a map");
  expect(await setup("livonia", "github")).toContain("leave the map out");
  await setup("sakhal");
  await (await admin.run("source secret", { source: "cftools" })).submit({ secret: SECRET });
  await admin.run("feed", { name: "staff" });
  await sendEvent(`${bot.relay.url}/ingest/${guild.id}/cftools`, "player.kill", kill());
  expect(JSON.stringify(await channel.waitForMessages(1))).toContain("izurvive.com/sakhal/");
});
