import { expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { newGuild, sharedBot, victimsIn } from "../support/harness.js";

const bot = await sharedBot();

async function forumFeed() {
  const { guild, admin, send } = await newGuild(bot);
  const forum = guild.addChannel("reports", { type: "forum" });
  await admin.run("bind", { channel: forum });
  return {
    forum,
    sendKill: () => send("player.kill", kill({ victim: "v1" })),
    status: async () => (await admin.run("status")).text,
    victims: () => forum.threads.flatMap(victimsIn),
  };
}

test.each([
  ["any tag", false, /Paused.*requires a tag on each post, and I cannot choose one/],
  ["a moderated tag", true, /Paused.*only moderators may set its tags.*turn that requirement off/],
])("keeps a kill while a forum requires %s, and then posts it", async (_, isModerated, remedy) => {
  const { forum, sendKill, status, victims } = await forumFeed();
  forum.requiresTag = true;
  forum.hasOnlyModeratedTags = isModerated;
  await sendKill();
  await expect.poll(status).toMatch(remedy);
  forum.requiresTag = false;
  forum.announce("UPDATE");
  await expect.poll(victims).toEqual([1]);
});

test.each([
  [40058, /Paused.*is a forum.*View Channel/],
  [160006, /Paused.*too many active threads/],
  [220001, /Paused.*inside a post/],
  [220002, /Paused.*both start a forum post and write into one/],
  [220003, /Paused.*only in a forum/],
])("pauses on Discord's forum error %i, with its own remedy", async (code, remedy) => {
  const { forum, sendKill, status, victims } = await forumFeed();
  bot.discord.inject({ status: 400, code }, { channel: forum, times: 1000 });
  await sendKill();
  await expect.poll(status).toMatch(remedy);
  bot.discord.clearFaults();
  forum.announce("UPDATE");
  await expect.poll(victims).toEqual([1]);
});
