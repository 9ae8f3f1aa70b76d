import { expect, test } from "vitest";
import { ADA, BO, boardsIn, CY, newCommunity } from "../support/community.js";
import { sharedBot } from "../support/harness.js";
import { PATIENT } from "../support/incidents.js";

const bot = await sharedBot();

test("a playtime board counts a session only from the wipe on", async () => {
  const { eu, admin, channel } = await newCommunity(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await eu.join(ADA);
  await (await admin.run("source wipe", { source: "eu" })).click("Wipe");
  await eu.leave(ADA, "5 hours, 0 minutes");
  const board = { name: "top", filter: "kills", source: "eu", measure: "playtime" };
  await admin.run("board create", board);
  await expect.poll(() => boardsIn(channel).join(), PATIENT).toMatch(/Ada.*0 min/);
  expect(boardsIn(channel).join()).not.toContain("5 h");
});

test("a board that is edited while its wipe waits out the delay leaves its standings", async () => {
  const { eu, admin, channel } = await newCommunity(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill", source: "eu" });
  await eu.kill(ADA, BO);
  await admin.run("board create", { name: "top", filter: "kills" });
  await expect.poll(() => boardsIn(channel).join(), PATIENT).toContain("Ada");
  await admin.run("filter edit", { filter: "kills", delay: "10m" });
  await (await admin.run("source wipe", { source: "eu" })).click("Wipe");
  await admin.run("board edit", { board: "top", period: "month" });
  await expect
    .poll(() => boardsIn(channel).map((lines) => lines.join().includes("Ada")), PATIENT)
    .toEqual([true, false]);
});

test("a board's source goes with the filter that it came from, unless it was chosen", async () => {
  const { admin, guild } = await newCommunity(bot);
  await admin.run("feed", { name: "kills", source: "eu" });
  await admin.run("feed", { name: "long-shots", source: "ru", channel: guild.addChannel("ru") });
  await admin.run("board create", { name: "top", filter: "kills" });
  const edit = async (options: object) =>
    (await admin.run("board edit", { board: "top", ...options })).text;
  expect(await edit({ filter: "long-shots" })).toContain("from **ru**");
  await admin.run("filter create", { name: "unbound", event: "player.kill" });
  expect(await edit({ filter: "unbound" })).toContain("from **ru**");
  await edit({ filter: "long-shots", source: "all" });
  expect(await edit({ filter: "kills" })).not.toContain("from **");
});

test("a board that would give a delayed fight away is warned of, and can be delayed too", async () => {
  const { admin, guild } = await newCommunity(bot);
  await admin.run("feed", { name: "kills", delay: "10m" });
  await admin.run("filter create", { name: "pvp", event: "player.kill" });
  const create = (name: string, more: object) =>
    admin.run("board create", { name, filter: "pvp", channel: guild.addChannel(name), ...more });
  expect((await create("hours", { measure: "playtime" })).text).not.toContain("⚠️");
  const reply = await create("shots", { field: "distance" });
  expect(reply.text).toContain('⚠️ The board "shots" of "pvp" counts at once');
  expect((await reply.click("Delay it too")).text).toBe("The messages of **pvp** now wait 10m.");
});

test("Delay it too offers to hold the posts that already wait", async () => {
  const { eu, admin, guild } = await newCommunity(bot);
  await admin.run("feed", { name: "long-shots", channel: guild.addChannel("best"), delay: "1m" });
  const warning = await admin.run("feed", { name: "kills", delay: "10m" });
  await eu.kill(CY, BO, { distance: 500 });
  const offer = await warning.click("Delay it too");
  expect((await offer.click("Hold them")).text).toContain("Held 1 post");
});

test("widening a bound filter names the private content that it will show", async () => {
  const { admin } = await newCommunity(bot);
  await admin.run("feed", { name: "kills" });
  const { text } = await admin.run("filter edit", {
    filter: "kills",
    event: "player.kill, user.join",
  });
  expect(text).toMatch(/🔒.*Steam/);
});

/** A board whose final standings, with Ada on them, cannot be shown once `block` has run. */
async function withWaitingFinal(
  block: (community: Awaited<ReturnType<typeof newCommunity>>) => unknown,
) {
  const community = await newCommunity(bot);
  const { eu, admin, api, channel } = community;
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await admin.run("board create", { name: "top", filter: "kills" });
  await channel.waitForMessages(1, PATIENT.timeout);
  await block(community);
  await eu.kill(ADA, BO);
  const [{ id }] = (await api.get("/boards")).data;
  await api.call("POST", `/boards/${id}/reset`);
  await eu.kill(CY, BO);
  await expect
    .poll(async () => (await api.get(`/boards/${id}/standings`)).standings, PATIENT)
    .toMatchObject([{ name: "Cy" }]);
  return community;
}

test("final standings follow a board out of a deleted channel", async () => {
  const { guild } = await withWaitingFinal(({ channel }) => channel.delete());
  const channel = guild.addChannel("new");
  await guild.admin({ channel }).run("board edit", { board: "top", channel });
  await expect.poll(() => boardsIn(channel).join("|"), PATIENT).toMatch(/Ada.*\|.*Cy/);
}, 90_000);

test("final standings that still wait are not posted after their player was erased", async () => {
  const setActive = async (
    { api }: Awaited<ReturnType<typeof newCommunity>>,
    isActive: boolean,
  ) => {
    const [{ id }] = (await api.get("/destinations")).data;
    await api.call("PATCH", `/destinations/${id}`, { isActive });
  };
  const community = await withWaitingFinal((each) => setActive(each, false));
  await community.admin.run("/mod forget", { who: "Ada" });
  await setActive(community, true);
  await expect.poll(() => boardsIn(community.channel).join(), PATIENT).toContain("Cy");
  expect(boardsIn(community.channel).join()).not.toContain("Ada");
}, 90_000);
