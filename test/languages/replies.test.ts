import { expect, test } from "vitest";
import { ADA, BO, newCommunity } from "../support/community.js";
import { sharedBot } from "../support/harness.js";

const bot = await sharedBot();

async function afterAFight() {
  const community = await newCommunity(bot);
  const { guild, channel, staff, admin, eu } = community;
  await admin.run("source edit", { source: "eu", stats: true });
  await admin.run("feed", { name: "kills" });
  await eu.join(ADA);
  await eu.hit(ADA, BO);
  await eu.kill(ADA, BO, { distance: 250.5 });
  await eu.leave(ADA, "1 hour, 30 minutes");
  return { ...community, speaker: (locale) => guild.member({ channel, roles: [staff], locale }) };
}

test("/stats answers in the asker's language, or else in the channel's or the server's", async () => {
  const { admin, channel, speaker } = await afterAFight();
  const statsIn = async (locale) => (await speaker(locale).run("/stats", { player: "Ada" })).text;
  expect(await statsIn("de")).toContain("Weitester Schuss: 250,5 m mit IJ-70");
  expect(await statsIn("ru")).toContain("1 убийство · 0 смертей · K/D 1,00");
  for (const locale of ["es-ES", "es-419"])
    expect(await statsIn(locale)).toContain("Tiempo de juego: 1 h 30 min");
  expect(await statsIn("pl")).toContain("Longest shot");
  await admin.run("language", { language: "de" });
  expect(await statsIn("pl")).toContain("Weitester Schuss");
  await admin.run("language", { language: "fr", channel });
  expect(await statsIn("pl")).toContain("Tir le plus long");
  expect(await statsIn("en-GB")).toContain("Longest shot");
});

test("no reply or refusal of /mod has an English sentence for a Russian moderator", async () => {
  const { guild, channel, speaker } = await afterAFight();
  const moderator = speaker("ru");
  const commands = [
    ["lookup", { who: "Ada" }],
    ["lookup", { who: "Bo", since: "1s" }],
    ["lookup", { who: "Adda" }],
    ["lookup", { who: "Ada", since: "вчера" }],
    ["lookup", { who: "Ada", source: "euu" }],
    ["online", {}],
    ["online", { at: "2999-01-01" }],
    ["online", { at: "21:30 Moscw" }],
    ["watch", { who: "Ada", note: "чит", for: "7d" }],
    ["watch", { who: "Ada" }],
    ["watch", { who: "Ada", for: "неделя" }],
    ["watch", { who: "Ada", note: "я".repeat(501) }],
    ["unwatch", { who: "Ada" }],
    ["unwatch", { who: "Ada" }],
    ["mute", { filter: "kills", who: "Adda" }],
    ["mute", { filter: "kills" }],
    ["mute", { filter: "kills", for: "7d" }],
    ["mute", { filter: "kils" }],
    ["incidents", {}],
    ["unmute", { filter: "kills" }],
    ["unmute", { filter: "kills" }],
    ["hide", { who: "Ada" }],
    ["hide", { who: "Ada" }],
    ["unhide", { who: "Ada" }],
    ["forget", { who: "Ada" }],
  ];
  const replies = [];
  for (const [name, options] of commands)
    replies.push(await moderator.run(`/mod ${name}`, options));
  replies.push(await guild.member({ channel, locale: "ru" }).run("/mod incidents"));
  replies.push(await guild.admin({ channel, locale: "ru" }).run("/mod forget", { who: "Ada" }));
  for (const { text } of replies) {
    const prose = text.replace(/`.*?`|\/(mod|relay) \w+|Steam id/g, "");
    expect(prose).toMatch(/[а-я]{4}/);
    expect(prose).not.toMatch(/[a-z]{2,} [a-z]{2,}|undefined|\{\w+\}/);
  }
});

test("/relay stays English for everybody", async () => {
  const { guild, admin, channel } = await newCommunity(bot);
  await admin.run("language", { language: "de" });
  const { text } = await guild.admin({ channel, locale: "de" }).run("filter show", { filter: "x" });
  expect(text).toContain('There is no filter named "x"');
});
