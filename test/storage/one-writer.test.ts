import { copyFileSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { SqliteConnection } from "../../src/storage/sqlite/connection.js";
import { openStorage } from "../../src/storage/storage.js";
import { restoreSqlite } from "../released/restore.js";
import { ENCRYPTION_KEY } from "../released/setting.js";
import { Installation, range, scratchFolder } from "../support/harness.js";

const MB = 1024 * 1024;

test.each(["owner", "visitor"] as const)(
  "no other process can commit while the %s runs a checkpoint",
  async (role) => {
    const DATA_DIR = scratchFolder();
    const file = join(DATA_DIR, "relay.sqlite");
    await (await openStorage({ DATA_DIR }, "owner")).close();
    const { journal, shortLived, close } = await openStorage({ DATA_DIR }, role);
    const other = await SqliteConnection.open(file, { busyTimeout: 0 });
    onTestFinished(async () => {
      vi.restoreAllMocks();
      await other.close();
      await close();
    });

    const commitsTried: unknown[] = [];
    let bytesCopied = 0;
    const { query } = SqliteConnection.prototype;
    vi.spyOn(SqliteConnection.prototype, "query").mockImplementation(async function (
      this: SqliteConnection,
      sql,
      params,
    ) {
      if (!sql.includes("wal_checkpoint")) return query.call(this, sql, params);
      const before = statSync(file).size;
      commitsTried.push(await other.run("DELETE FROM keyv").catch(({ code }) => code));
      const rows = await query.call(this, sql, params);
      bytesCopied += statSync(file).size - before;
      return rows;
    });

    const emptySize = statSync(file).size;
    const text = "x".repeat(MB);
    for (const n of range(15)) await shortLived.put(`key ${n}`, text, 60_000);
    for (const n of range(15))
      await journal.write("", [], ({ notices }) => notices.save(`${n}`, text));
    await journal.write("", [], async () => {});

    expect(new Set(commitsTried)).toEqual(new Set(["SQLITE_BUSY"]));
    // Only checkpoints make the file grow, so none ran that the spy did not see.
    expect(statSync(file).size - emptySize).toBe(bytesCopied);
    expect(bytesCopied).toBeGreaterThan(24 * MB);
    expect(statSync(`${file}-wal`).size).toBeLessThan(12 * MB);
  },
);

test.skipIf(process.platform === "win32").each([
  ["deleted", (lock: string) => rmSync(lock)],
  [
    "replaced by a copy",
    (lock: string) => {
      copyFileSync(lock, `${lock}.copy`);
      renameSync(`${lock}.copy`, lock);
    },
  ],
])("a second relay stays out of the folder when relay.lock was %s", async (_how, tamper) => {
  const relay = await new Installation().start();
  tamper(join(relay.folder, "data/relay.lock"));
  for (const _ of range(2)) {
    const second = await relay.run(["start"], { env: { PORT: "0" } });
    expect(second.stderr).toContain("Another Relay is using the data folder");
  }
  await relay.restart("SIGKILL");
});

test("a program that keeps the database open does not stop a restart", async () => {
  const relay = await new Installation().start();
  const backupTool = await SqliteConnection.open(join(relay.folder, "data/relay.sqlite"));
  onTestFinished(() => backupTool.close());
  await backupTool.query("SELECT 1 FROM events");
  await relay.restart("SIGKILL");
  expect((await fetch(`${relay.url}/healthz`)).status).toBe(200);
});

test("restores a backup that an older release made", async () => {
  const old = new Installation();
  await restoreSqlite(old, "c0e87f3");
  const backup = join(old.folder, "data/relay.sqlite");
  const bytes = readFileSync(backup);
  const fresh = new Installation({ RELAY_ENCRYPTION_KEY: ENCRYPTION_KEY });
  expect(await fresh.run(["restore", backup])).toMatchObject({ code: 0, stderr: "" });
  expect((await fresh.run(["workspace", "list"])).stdout).toContain("800000000000000001");
  expect(readFileSync(backup).equals(bytes)).toBe(true);
});
