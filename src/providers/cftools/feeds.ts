import { english } from "../../languages/english.js";
import { phrase } from "../../languages/phrase.js";
import type { ButtonName } from "../../model/events/message.js";
import type { Feed } from "../core/provider.js";

const DEATHS = "player.death*, player.suicide";
const WITH_POSITIONS = ["profiles", "murderer_position", "victim_position", "player_position"];
const STAFF_BUTTONS: ButtonName[] = ["lookup", "watch"];

const TEXTS = {
  radarTitle: phrase("feed.radar.title"),
  longShotTitle: phrase("feed.longShot.title"),
  manyKillsTitle: phrase("feed.manyKills.title"),
  manyKills: phrase("feed.manyKills", { player: "{{ murderer }}", kills: "{{ vf_event_count }}" }),
  streakTitle: phrase("feed.streak.title"),
  streak: phrase("feed.streak", { player: "{{ murderer }}", kills: "{{ vf_streak }}" }),
  combatLogTitle: phrase("feed.combatLog.title"),
  combatLog: phrase("feed.combatLog", {
    player: "{{ player_name }}",
    seconds: "{{ vf_seconds_since_hit }}",
    attacker: "{{ vf_last_attacker }}",
  }),
};
export const FEED_TEXTS = Object.values(TEXTS);

// The default looks show Steam ids, countries, VPN use and unknown fields, so the feeds that are
// meant for public channels name their fields.
export const FEEDS: readonly Feed[] = [
  {
    name: "kills",
    description: "Who killed whom, without positions",
    filter: { event: "player.kill" },
  },
  {
    name: "deaths",
    description: "Deaths by anything but a player",
    filter: { event: DEATHS, style: { fields: ["profiles"] } },
  },
  {
    name: "connections",
    description: "Players who join, leave or are kicked",
    filter: { event: "user.join, user.leave, user.kicked", style: { fields: ["player_name"] } },
  },
  {
    name: "chat",
    description: "What players write in the game",
    filter: { event: "user.chat", style: { fields: ["player_name", "channel"] } },
    remark: "A rule on `channel` narrows it to some chat channels.",
  },
  {
    name: "staff",
    description: "Kills, deaths and building, with positions on the map",
    filter: {
      event: `player.kill, ${DEATHS}, player.place`,
      style: { fields: WITH_POSITIONS, buttons: STAFF_BUTTONS },
    },
    remark: "Keep this channel from players.",
  },
  {
    name: "radar",
    description: "Anything that happens within a circle on the map",
    filter: {
      event: "*",
      style: { title: TEXTS.radarTitle(english), fields: WITH_POSITIONS, buttons: STAFF_BUTTONS },
    },
    needsCircle: true,
    remark:
      "⚠️ It reveals players, and where they are, to everybody who can read this channel. It sees fights, deaths and building, but not movement.",
  },
  {
    name: "long-shots",
    description: "Kills from 300 m or more",
    filter: {
      event: "player.kill",
      conditions: [{ field: "distance", operator: "gte", value: 300 }],
      style: { title: TEXTS.longShotTitle(english), color: "orange" },
    },
  },
  {
    name: "cheater-alarm",
    description: "Five kills by one player within ten minutes",
    filter: {
      event: "player.kill",
      conditions: [{ field: "vf_event_count", operator: "gte", value: 5, since: "10m" }],
      cooldown: "30m",
      digest: false,
      style: {
        title: TEXTS.manyKillsTitle(english),
        text: TEXTS.manyKills(english),
        fields: ["profiles", "victim", "weapon", "distance"],
        buttons: STAFF_BUTTONS,
      },
    },
    remark: "`/relay style mention` makes it ping your staff.",
  },
  {
    name: "watch-list",
    description: "What the players on a list do",
    filter: {
      event: "user.*, player.kill, player.place",
      conditions: [
        { field: "any_player", operator: "in_list", value: "watch-list", ignoreCase: true },
      ],
      style: { buttons: ["lookup", "mute"], mentionOn: "user.join" },
    },
    remark:
      "Put players on it with `/mod watch`. A role that it mentions is pinged only when one of them joins.",
  },
  {
    name: "server-status",
    description: "The server going down and up, mod updates and RCon trouble",
    filter: { event: "gameserver.*, rcon.*" },
  },
  {
    name: "streaks",
    description: "3, 5, 10 and more kills without dying",
    filter: {
      event: "player.kill",
      conditions: [
        { field: "vf_streak", operator: "in", value: [3, 5, 10, 15, 20, 25, 30, 40, 50, 75, 100] },
      ],
      style: {
        title: TEXTS.streakTitle(english),
        text: TEXTS.streak(english),
        fields: [],
        color: "gold",
      },
    },
    remark: "Streaks count from now.",
  },
  {
    name: "combat-log",
    description: "Players who leave within five minutes of being hit",
    filter: {
      event: "user.leave",
      conditions: [{ field: "vf_seconds_since_hit", operator: "lte", value: 300 }],
      style: {
        title: TEXTS.combatLogTitle(english),
        text: TEXTS.combatLog(english),
        fields: ["player_name"],
        color: "orange",
        buttons: STAFF_BUTTONS,
      },
    },
    remark:
      "In CFTools, tick hits, kills, deaths, joins, leaves, kicks and downtime. Each report waits ten seconds, and is dropped if the leave turns out to be a kick or a restart.",
  },
];
