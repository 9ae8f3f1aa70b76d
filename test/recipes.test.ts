import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { kill } from "./support/cftools.js";
import { embedsIn, linesIn, newGuild, range, sharedBot } from "./support/harness.js";

const bot = await sharedBot();
const sections = readFileSync("docs/recipes.md", "utf8").split(/^## /m).slice(1);
const untried = new Set(sections.map((section) => section.split("\n")[0]));

/** Types in a recipe's commands, exactly as the page has them. */
async function cook(title: string, guild = newGuild(bot)) {
  untried.delete(title);
  const feed = await guild;
  const staff = feed.guild.addChannel("staff");
  const role = feed.guild.addRole("Staff", { mentionable: true });
  const picked: Record<string, unknown> = {
    "#killfeed": feed.channel,
    "#staff": staff,
    "@Staff": role,
    False: false,
  };
  const replies: string[] = [];
  for (const [line] of sections
    .find((section) => section.startsWith(`${title}\n`))!
    .matchAll(/^\/relay .*/gm)) {
    const [command, ...options] = line.slice("/relay ".length).split(/ (?=[a-z-]+:\S)/);
    const values = options
      .map((option) => option.split(/:(.*)/))
      .map(([name, value]) => [name, picked[value!] ?? value]);
    replies.push((await feed.admin.run(command!, Object.fromEntries(values))).text);
  }
  expect(replies.join()).not.toContain("⚠️");
  return { ...feed, staff, replies, ping: `<@&${role.id}>` };
}

test("long shots", async () => {
  const { send, channel } = await cook("Long shots");
  for (const distance of [300, 412.6]) await send("player.kill", kill({ distance }));
  await expect.poll(() => linesIn(channel)).toEqual(["Ada got Bo at 413 m"]);
});

test("cheater alarm", async () => {
  const { send, staff, ping } = await cook("Cheater alarm");
  for (const _ of range(7)) await send("player.kill", kill());
  for (const _ of range(5)) await send("player.kill", kill({ murderer: "Cy", murderer_id: "c" }));
  await expect
    .poll(() => embedsIn(staff).map(({ description }) => description))
    .toEqual(["Ada has 5 kills in 10 minutes", "Cy has 5 kills in 10 minutes"]);
  expect(staff.messages[0]?.pings).toEqual([ping]);
});

test("delayed public feed beside a staff feed", async () => {
  const { send, admin, channel, staff } = await cook("Delayed public feed beside a staff feed");
  await send("player.kill", kill());
  expect(JSON.stringify(await staff.waitForMessages(1))).toContain("#location=4700.5;10100.75");
  expect((await admin.run("why")).text).toContain(`Delayed: it goes to <#${channel.id}>`);
  expect(channel.messages).toEqual([]);
});

test("watch list", async () => {
  const { send, staff, ping } = await cook("Watch list");
  await send("user.join", '{"player_name": "Near", "player_steam64": 76561198012345680}');
  await send("user.join", '{"player_name": "Known", "player_steam64": 76561198012345679}');
  await expect.poll(() => linesIn(staff)).toEqual([ping, "**Known** joined the server"]);
});

test("base radar", async () => {
  const { send, staff } = await cook("Base radar");
  for (const [player, x] of [
    ["Mara", 4600],
    ["Far", 9000],
    ["Raider", 4600],
  ]) {
    await send("player.place", {
      player,
      item: "Tent",
      player_position: `u003cX: ${x}, Y: 10300, Z: 5u003e`,
    });
  }
  await expect
    .poll(() => linesIn(staff))
    .toEqual([
      expect.stringMatching(/^Raider placed Tent at \[4600 \/ 10300\]\(.*#location=4600;10300\)$/),
    ]);
});

async function cookSsh(title: string) {
  const guild = newGuild(bot);
  const { text } = await (await guild).admin.run("source add", { name: "ssh", provider: "ssh" });
  const feed = await cook(title, guild);
  const headers = { authorization: `Bearer ${/RELAY_SECRET=(\w+)/.exec(text)?.[1]}` };
  const log = (...messages: string[]) =>
    fetch(`${bot.relay.url}/ingest/${feed.guild.id}/ssh`, {
      method: "POST",
      headers,
      body: messages.join("\n"),
    });
  const shown = () => embedsIn(feed.staff).map(({ description }) => description);
  return { log, shown };
}

const login = (user: string, ip: string) => `Accepted password for ${user} from ${ip} port 22 ssh2`;
const by = (...users: string[]) =>
  users.map((user) => expect.stringContaining(`**${user}** logged in`));

test("root login", async () => {
  const { log, shown } = await cookSsh("Root login");
  await log(login("ada", "::1"), login("root", "::1"));
  await expect.poll(shown).toEqual(by("root"));
});

test("not from the office", async () => {
  const { log, shown } = await cookSsh("Not from the office");
  await log(login("a", "198.51.100.4"), login("b", "2001:db8::4"), login("c", "203.0.113.4"));
  await expect.poll(shown).toEqual(by("c"));
});

test("brute force", async () => {
  const { log, shown } = await cookSsh("Brute force");
  const failures = (count: number, ip: string) =>
    `message repeated ${count} times: [ Failed password for root from ${ip} port 22 ssh2]`;
  await log(failures(9, "192.0.2.1"), failures(25, "192.0.2.2"));
  await expect.poll(shown).toEqual(["10 failed logins from 192.0.2.2"]);
});

test("whose key was it", async () => {
  const { log, shown } = await cookSsh("Whose key was it");
  await log("Accepted publickey for deploy from ::1 port 22 ssh2: ED25519 SHA256:9fLw");
  await expect.poll(shown).toEqual(["Boris logged in as deploy"]);
});

test("first login from this address this week", async () => {
  const { log, shown } = await cookSsh("First login from this address this week");
  await log(login("a", "192.0.2.1"), login("b", "192.0.2.1"), login("c", "192.0.2.2"));
  await expect.poll(shown).toEqual(by("a", "c"));
});

test("no recipe goes untried", () => {
  expect([...untried]).toEqual([]);
});
