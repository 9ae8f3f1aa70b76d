import { join } from "node:path";
import { DataFolder } from "../../src/storage/backend/data-folder.js";
import { SqliteConnection } from "../../src/storage/sqlite/connection.js";
import { rawRequests } from "./both-stores.js";

rawRequests(
  () => ({ DATA_DIR: "data" }),
  async (folder, _env, sql) => {
    const { databaseFile } = new DataFolder(join(folder, "data"));
    const connection = await SqliteConnection.open(databaseFile, { readOnly: true });
    return connection.query<object>(sql).finally(() => connection.close());
  },
);
