import { createHash } from "node:crypto";
import { expect } from "vitest";
import { newApiGuild } from "./api.js";
import { kill, SECRET, sendEvent } from "./cftools.js";
import type { Channel } from "./discord/index.js";
import type { Bot } from "./harness.js";

export interface GamePlayer {
  name: string;
  id: string;
  steamId: string;
  address: string;
}

/** The same `key` is the same account, under any name. */
export function player(name: string, key = name): GamePlayer {
  const hash = createHash("sha256").update(key).digest();
  return {
    name,
    id: hash.toString("hex", 0, 12),
    steamId: String(76561198000000000n + BigInt(hash.readUInt32BE(12))),
    address: `203.0.${hash[16]}.${hash[17]}`,
  };
}

export const [ADA, BO, CY] = [player("Ada"), player("Bo"), player("Cy")] as const;
export const GUID = "9c1d4e7fa2b85036c4d9e1f07a3b6c58";

const connection = ({ id, name, steamId, address }: GamePlayer) => ({
  cftools_id: id,
  player_name: name,
  player_steam64: steamId,
  player_ipv4: address,
  player_guid: GUID,
});

const shot = (from: GamePlayer, to: GamePlayer, more: object) =>
  kill({ murderer: from.name, murderer_id: from.id, victim: to.name, victim_id: to.id, ...more });

/** A guild with the game servers "eu" and "ru", a channel #feed, a moderator and a member. */
export async function newCommunity(bot: Bot) {
  const { guild, api, key } = await newApiGuild(bot);
  const channel = guild.addChannel("feed");
  const admin = guild.admin({ channel });
  const staff = guild.addRole("staff", { mentionable: true });
  await admin.run("moderators", { role: staff });

  async function gameServer(name: string) {
    const { id } = await api.create("sources", { name, provider: "cftools", secret: SECRET });
    async function send(type: string, payload: object, base = bot.relay.url) {
      const { status, body } = await sendEvent(`${base}/ingest/${guild.id}/${name}`, type, payload);
      expect(status, body?.message).toBeLessThan(300);
    }
    return {
      id,
      send,
      join: (who: GamePlayer) => send("user.join", connection(who)),
      leave: (who: GamePlayer, playtime?: string) =>
        send("user.leave", { ...connection(who), player_playtime: playtime }),
      kill: (from: GamePlayer, to: GamePlayer, more = {}, base?: string) =>
        send("player.kill", shot(from, to, more), base),
      hit: (from: GamePlayer, to: GamePlayer) =>
        send("player.damage", shot(from, to, { damage: 20 })),
    };
  }
  const moderator = guild.member({ channel, roles: [staff] });
  const member = guild.member({ channel });
  return {
    ...{ guild, api, key, channel, admin, staff, moderator, member },
    eu: await gameServer("eu"),
    ru: await gameServer("ru"),
    lookUp: async (who: string, more = {}) =>
      (await moderator.run("/mod lookup", { who, ...more })).text,
    statsOf: async (name: string, more = {}) =>
      (await member.run("/stats", { player: name, ...more })).text,
  };
}

/** The lines of each board in a channel, without the small print. */
export const boardsIn = ({ messages }: Channel) =>
  messages.map(({ embeds }) =>
    embeds[0]!.description!.split("\n").filter((line) => !line.startsWith("-#")),
  );
