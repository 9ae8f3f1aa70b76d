import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ADA, BO, CY, newCommunity } from "../support/community.js";
import { sharedBot, startBot } from "../support/harness.js";

const bot = await sharedBot();

type Community = Awaited<ReturnType<typeof newCommunity>>;

/** Whether the latest event got a delivery. */
async function isPosted({ api }: Community) {
  const [{ id }] = (await api.get("/events?type=player.kill")).data;
  return (await api.get(`/deliveries?eventId=${id}`)).data.length > 0;
}

/** Watches the players, and returns the post about the first one's join on "eu". */
async function watchedJoin(community: Community, ...players: (typeof ADA)[]) {
  const { eu, admin, moderator, channel } = community;
  for (const each of players) await eu.join(each);
  await admin.run("feed", { name: "watch-list" });
  for (const { name } of players) await moderator.run("/mod watch", { who: name });
  await eu.join(players[0]!);
  return (await channel.waitForMessages(1))[0]!;
}

test("a mute by Steam id stops kills, which carry only the CFTools id", async () => {
  const community = await newCommunity(bot);
  const { eu, admin, moderator } = community;
  await admin.run("feed", { name: "kills" });
  await eu.join(BO);
  const options = { filter: "kills", who: BO.steamId };
  expect((await moderator.run("/mod mute", options)).text).not.toContain("⚠️");
  await eu.kill(BO, CY);
  expect(await isPosted(community)).toBe(false);
  await moderator.run("/mod unmute", options);
  await eu.kill(BO, CY);
  expect(await isPosted(community)).toBe(true);
});

test("muting one suspect hides nothing that happens to another", async () => {
  const community = await newCommunity(bot);
  const { eu, moderator } = community;
  await moderator.press("Mute 1 h", await watchedJoin(community, ADA, BO));
  await eu.kill(ADA, CY);
  expect(await isPosted(community)).toBe(false);
  await eu.kill(ADA, BO);
  expect(await isPosted(community)).toBe(true);
});

test("the mute button mutes a player on every server", async () => {
  const community = await newCommunity(bot);
  const { ru, moderator } = community;
  const reply = await moderator.press("Mute 1 h", await watchedJoin(community, CY));
  expect(reply.text).toContain("**Cy** is muted in **watch-list**.");
  await ru.kill(CY, ADA);
  expect(await isPosted(community)).toBe(false);
});

test("a moderator of one server mutes only there, and can see and end that mute", async () => {
  const community = await newCommunity(bot);
  const { eu, ru, admin, staff, moderator } = community;
  await admin.run("moderators", { role: staff, source: "eu" });
  const reply = await moderator.press("Mute 1 h", await watchedJoin(community, CY));
  expect(reply.text).toContain("**Cy (eu)** is muted");
  await ru.kill(CY, ADA);
  expect(await isPosted(community)).toBe(true);
  await admin.run("/mod mute", { filter: "watch-list", who: "Bo" });
  const { text } = await moderator.run("/mod incidents");
  expect([text.includes("Cy (eu)"), text.includes("Bo")]).toEqual([true, false]);

  const unmute = async (who?: string) =>
    (await moderator.run("/mod unmute", { filter: "watch-list", who })).text;
  for (const who of ["Bo", undefined]) expect(await unmute(who)).toContain("does not cover");
  expect(await unmute("Cy (eu)")).toContain("no longer muted");
  await eu.kill(CY, ADA);
  expect(await isPosted(community)).toBe(true);
});

test("the buttons on a test post change nothing", async () => {
  const { admin, channel, moderator, api } = await newCommunity(bot);
  await admin.run("feed", { name: "staff" });
  await admin.run("style mention", { filter: "staff", buttons: "lookup, watch, mute" });
  await admin.run("test", { filter: "staff" });
  const [post] = await channel.waitForMessages(1);
  for (const label of ["Look up", "Watch", "Mute 1 h"])
    expect((await moderator.press(label, post!)).text).toContain("This message is a test");
  expect((await api.get("/lists")).data.flatMap(({ entries }: never) => entries)).toEqual([]);
});

test("a moderator learns in their language that a file decides, but not where the file is", async () => {
  const own = await startBot();
  const { eu, guild, channel, staff } = await newCommunity(own);
  const file = join(own.relay.folder, "relay.yaml");
  const manifest = (kind: string, name: string, spec: object) =>
    JSON.stringify({ apiVersion: "eventrelay.io/v1alpha1", kind, metadata: { name }, spec });
  const manifests = [
    manifest("WebhookFilter", "kills", { feed: "kills", muted: false }),
    manifest("RelayList", "watch-list", { entries: ["somebody"] }),
  ];
  writeFileSync(file, manifests.join("\n---\n"));
  await own.relay.restart("SIGTERM", ["--config", file, "--workspace", guild.id]);
  await eu.join(ADA);
  const moderator = guild.member({ channel, roles: [staff], locale: "de" });
  for (const { text } of [
    await moderator.run("/mod mute", { filter: "kills" }),
    await moderator.run("/mod watch", { who: "Ada" }),
  ]) {
    expect(text).toContain("Eine Konfigurationsdatei");
    expect(text).not.toContain("relay.yaml");
  }
});
