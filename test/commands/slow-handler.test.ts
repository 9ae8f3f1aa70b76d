import { join } from "node:path";
import { expect, test } from "vitest";
import { SqliteConnection } from "../../src/storage/sqlite/connection.js";
import { newGuild, startBot } from "../support/harness.js";

test("acknowledges a command while storage keeps it waiting, and answers afterwards", async () => {
  const bot = await startBot();
  const { admin } = await newGuild(bot);
  const blocker = await SqliteConnection.open(join(bot.relay.folder, "data/relay.sqlite"));
  await blocker.query("BEGIN IMMEDIATE");
  const callbacks = () =>
    bot.discord.requests.filter(({ path }) => path.includes("/callback")).length;
  const before = callbacks();

  const reply = admin.run("filter create", { name: "late" });
  await expect.poll(callbacks).toBe(before + 1);
  await blocker.close();
  expect(await reply).toMatchObject({
    ephemeral: true,
    content: expect.stringContaining("Created **late**"),
  });
});
