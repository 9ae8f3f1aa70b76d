import { join } from "node:path";
import { expect, test } from "vitest";
import { DataFolder } from "../../src/storage/backend/data-folder.js";
import { SqliteConnection } from "../../src/storage/sqlite/connection.js";
import { Installation, startBot } from "../support/harness.js";
import { filesIn, formWith, MB, newToolFeed, randomFile, summaryOf } from "./source.js";
import { storedFiles } from "./stored-files.js";

storedFiles(
  () => ({ DATA_DIR: "data" }),
  async (folder, _env, sql) => {
    const { databaseFile } = new DataFolder(join(folder, "data"));
    const connection = await SqliteConnection.open(databaseFile, { readOnly: true });
    return connection.query<object>(sql).finally(() => connection.close());
  },
);

test("a backup carries a waiting file", async () => {
  const bot = await startBot({ env: { RELAY_ENCRYPTION_KEY: "the-key-of-both-relays" } });
  const { post, channel } = await newToolFeed(bot);
  const file = randomFile("graph.png", MB);
  channel.deny("SendMessages");
  await post(formWith({}, file));
  const backup = join(bot.relay.folder, "backup.sqlite");
  await bot.relay.run(["backup", backup]);
  await bot.relay.program.stop("SIGTERM");

  const restored = new Installation(bot.relay.env);
  await restored.run(["restore", backup]);
  channel.allow("SendMessages");
  await restored.start();
  await expect.poll(() => filesIn(channel)).toEqual([[summaryOf(file)]]);
});
