import { hash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { kill, SECRET, sendEvent } from "../../test/support/cftools.js";
import type { Discord, Guild } from "../../test/support/discord/index.js";
import { Program, RELAY } from "../../test/support/program.js";

const EVENTS_BY_HOUR = [
  38, 31, 22, 15, 11, 9, 12, 17, 24, 29, 27, 34, 41, 39, 48, 57, 69, 82, 91, 86, 74, 66, 58, 43,
];
const SERVERS = ["chernarus", "livonia", "sakhal"];
const PLAYERS = ["Mara", "Boris", "Ivy", "Tomasz", "Kestrel", "Old Pete", "Nadia"];
const WEAPONS = ["Mosin 91/30", "KA-M", "M70 Tundra", "SK 59/66", "VSD"];
const REFUSED_NAME = "Rude Name";

const pick = (items: string[], index: number): string => items[index % items.length] ?? "";

/** Starts the relay a day ago, so that events that come through its front door fill a chart. */
export function startYesterday(discord: Discord, cwd: string): Program {
  const clock = fileURLToPath(new URL("early-clock.mjs", import.meta.url));
  return new Program(["start"], {
    cwd,
    command: [process.execPath, "--import", clock, RELAY],
    env: {
      DISCORD_TOKEN: discord.token,
      DISCORD_API_URL: discord.apiUrl,
      HOURS_BACK: String(EVENTS_BY_HOUR.length - 1),
    },
  });
}

/** Sets a game community up by chat, and plays its day up to the present. */
export async function playBusyDay(discord: Discord, relay: Program): Promise<Guild> {
  const [, url] = await relay.waitFor(/listens at (http:\S+)/);
  await relay.waitFor(/Connected as/);
  const guild = discord.addGuild();
  await setUp(guild);
  discord.refuseWhen((body) => JSON.stringify(body).includes(REFUSED_NAME));

  let serial = 0;
  for (const [hour, count] of EVENTS_BY_HOUR.entries()) {
    for (let sent = 0; sent < count; sent += 1, serial += 1) {
      await sendEvent(`${url}/ingest/${guild.id}/${pick(SERVERS, serial)}`, ...eventNumber(serial));
    }
    await sleep(200);
    const hoursBack = EVENTS_BY_HOUR.length - 2 - hour;
    if (hoursBack < 0) break;
    relay.child.kill("SIGUSR2");
    await relay.waitFor(new RegExp(`is ${hoursBack} hours back`));
  }
  return guild;
}

/** A board of the day's kills, and the feed's last two messages. */
export async function boardAndFeed(guild: Guild): Promise<object[]> {
  const channel = guild.addChannel("leaderboard");
  await guild.admin().run("board create", { name: "Top killers", filter: "kills", channel });
  const [board] = await channel.waitForMessages(1);
  const feed = guild.channels.find(({ name }) => name === "killfeed")?.messages ?? [];
  return [{ embeds: board?.embeds }, { embeds: feed.flatMap(({ embeds }) => embeds).slice(-2) }];
}

function idOf(player: string): string {
  return hash("md5", player).slice(0, 24);
}

async function setUp(guild: Guild): Promise<void> {
  const admin = guild.admin();
  for (const name of SERVERS) {
    await admin.run("source add", { name, provider: "cftools" });
    await (await admin.run("source secret", { source: name })).submit({ secret: SECRET });
  }
  const feeds = [
    ["kills", "player.kill", "killfeed"],
    ["long shots", "player.kill", "highlights"],
    ["arrivals", "user.join", "admin-log"],
  ] as const;
  for (const [name, event, channel] of feeds) {
    await admin.run("filter create", { name, event, channel: guild.addChannel(channel) });
  }
  const filter = "long shots";
  await admin.run("rule add", { filter, field: "distance", operator: "gt", value: "300" });
  await admin.run("style color", { filter, color: "gold" });
}

function eventNumber(serial: number): [type: string, payload: object] {
  const skill = Math.floor(PLAYERS.length * ((serial * 0.618) % 1) ** 1.4);
  const [player, victim] = [pick(PLAYERS, skill), pick(PLAYERS, skill + 1 + (serial % 6))];
  const shot = kill({
    murderer: player,
    murderer_id: idOf(player),
    victim: serial === 530 || serial === 531 ? REFUSED_NAME : victim,
    victim_id: idOf(victim),
    weapon: pick(WEAPONS, serial),
    distance: 12 + ((serial * 379) % 3600) / 10,
  });
  const turn = serial % 11;
  if (turn % 4 === 1) return ["player.damage", { ...shot, zone: "torso", damage: 31.5 }];
  if (turn % 4 === 0) return ["user.join", { player_name: player, player_country: "Czechia" }];
  return ["player.kill", shot];
}
