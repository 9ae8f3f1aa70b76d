import { expect, test } from "vitest";
import { TestClock } from "../support/clock.js";
import { newGuild, sharedBot, startBot } from "../support/harness.js";

const bot = await sharedBot();

async function withKills(on = bot) {
  const feed = await newGuild(on);
  const { admin } = feed;
  await admin.run("feed", { name: "kills" });
  return {
    ...feed,
    filters: async () => (await admin.run("filter list")).text,
    boards: async () => (await admin.run("board list")).text,
    addBoard: (name: string) => admin.run("board create", { name, filter: "kills" }),
    reset: async (board: string) => (await admin.run("board reset", { board })).click("Reset"),
  };
}

test("undo asks before it takes back a colleague's change", async () => {
  const { guild, admin, filters } = await withKills();
  const question = await guild.admin().run("undo");
  expect(question.text).toMatch(
    new RegExp(`<@${admin.id}> created the filter "kills".*<t:\\d+:R>`),
  );
  await question.click("Cancel");
  expect(await filters()).toContain("kills");
});

test("a double click on Undo takes back one change", async () => {
  const { guild, admin, filters } = await withKills();
  await admin.run("feed", { name: "chat" });
  const question = await guild.admin().run("undo");
  const replies = await Promise.all([question.click("Undo"), question.click("Undo")]);
  expect(replies.filter(({ text }) => text.startsWith("Took back"))).toHaveLength(1);
  const lateClick = await question.click("Undo");
  expect(lateClick.text).toContain("already taken back");
  expect(await filters()).not.toContain("**chat**");
  expect(await filters()).toContain("**kills**");
});

test("Undo takes back nothing once another change has come after the question", async () => {
  const { guild, admin, filters } = await withKills();
  const question = await guild.admin().run("undo");
  await admin.run("feed", { name: "chat" });
  expect((await question.click("Undo")).text).toContain("Nothing was taken back");
  expect(await filters()).toMatch(/\*\*kills\*\*.*\*\*chat\*\*|\*\*chat\*\*.*\*\*kills\*\*/s);
});

test("undo asks before it deletes a source, or reopens one", async () => {
  const { admin } = await withKills();
  await admin.run("source add", { name: "shop", provider: "generic" });
  expect((await admin.run("undo")).text).toContain('Undo deletes the source "shop"');
  await (await admin.run("source remove", { source: "shop" })).click("Remove");
  await (await admin.run("undo")).click("Undo");
  expect((await admin.run("source list")).text).toContain("shop");
});

test("after a board reset, undo asks about every earlier change and no later one", async () => {
  const { admin, addBoard, reset, boards } = await withKills();
  await addBoard("top");
  await admin.run("filter edit", { filter: "kills", cooldown: "1m" });
  await reset("top");
  await admin.run("filter edit", { filter: "kills", cooldown: "2m" });
  expect((await admin.run("undo")).text).toContain("Took back");
  await (await admin.run("undo")).click("Undo");

  const { text } = await admin.run("undo");
  expect(text).toContain('reset the board "top"');
  expect(text).toContain('Undo deletes the board "top"');
  expect(await boards()).toContain("top");
});

test("undo remembers a reset through a restart and a clock that stepped back", async () => {
  const clock = new TestClock();
  const own = await startBot({ env: clock.relayEnv });
  const { admin, addBoard, reset, boards } = await withKills(own);
  await clock.step(own.relay.program, 3_600_000);
  await addBoard("top");
  await clock.step(own.relay.program, 0);
  await reset("top");
  await own.relay.restart();
  expect((await admin.run("undo")).text).toContain('reset the board "top"');
  expect(await boards()).toContain("top");
});

test("undo asks about the changes behind a replaced secret", async () => {
  const { admin, filters } = await withKills();
  await admin.run("feed", { name: "chat" });
  await (await admin.run("source secret", { source: "dayz" })).submit({ secret: "a-newer-secret" });
  expect((await admin.run("undo")).text).toContain("I cannot take back");
  await (await admin.run("undo")).click("Undo");
  expect((await admin.run("undo")).text).toContain('changed the secret of the source "dayz"');
  expect(await filters()).toContain("kills");
});

test("removing a source names the boards and bindings of its filters, and its alarm", async () => {
  const { admin, channel, addBoard } = await withKills();
  await admin.run("filter edit", { filter: "kills", source: "dayz" });
  await admin.run("source edit", { source: "dayz", silence: "30m" });
  await addBoard("top");
  const question = await admin.run("source remove", { source: "dayz" });
  for (const part of ["**top**", "**kills**", `<#${channel.id}>`, "silence alarm"])
    expect(question.text).toContain(part);
  expect((await question.click("Remove")).text).toContain("**top**");
});

test("Delete asks again when the filter got a board after the question", async () => {
  const { admin, addBoard, boards } = await withKills();
  const question = await admin.run("filter delete", { filter: "kills" });
  await addBoard("top");
  const again = await question.click("Delete");
  expect(again.text).toMatch(/Nothing was deleted.*\*\*top\*\*/s);
  expect(await boards()).toContain("top");
  expect((await again.click("Delete")).text).toMatch(/Also deleted 1 board.*\*\*top\*\*/s);
});

test("unbind says that a silence alarm and reports stay in the channel", async () => {
  const { admin } = await withKills();
  await admin.run("source edit", { source: "dayz", silence: "30m" });
  await admin.run("notify");
  expect((await admin.run("unbind")).text).toContain(
    "It keeps the silence alarm of **dayz**, my reports of trouble.",
  );
});

test("unbinding deleted channels names what goes, and asks again if that changed", async () => {
  const { admin, channel, addBoard, boards, send } = await withKills();
  await addBoard("top");
  channel.delete();
  await send("player.kill", {});
  await expect.poll(async () => (await admin.run("status")).text).toContain("was deleted");
  const question = await (await admin.run("status")).click("Unbind deleted channels");
  expect(question.text).toContain("loses **kills**, the board **top**.");
  await admin.run("board delete", { board: "top" });
  const again = await question.click("Unbind");
  expect(again.text).toMatch(/Nothing was unbound.*loses \*\*kills\*\*\./s);
  expect((await again.click("Unbind")).text).toContain("Unbound 1 deleted channel");
  expect(await boards()).not.toContain("top");
});
