import { expect, onTestFinished, test, vi } from "vitest";
import { openCatalog } from "../../src/app/open-catalog.js";
import { readSettings } from "../../src/settings/settings.js";
import { Pruner } from "../../src/storage/retention/pruner.js";
import { purge } from "../../src/storage/retention/purge.js";
import { countRows } from "../../src/storage/sql/database.js";
import { openStorage } from "../../src/storage/storage.js";
import { UsageTable } from "../../src/storage/tables/usage/usage.js";
import { range, scratchFolder } from "../support/harness.js";
import { startIngest } from "./intake.js";

const DAY = 86_400_000;
const workspaceId = "local";
const { signal } = new AbortController();

async function openIngest() {
  const storage = await openStorage({ DATA_DIR: scratchFolder() }, "owner");
  onTestFinished(async () => {
    vi.restoreAllMocks();
    await storage.close();
  });
  const { journal, database } = storage;
  const catalog = await openCatalog(storage, readSettings({}));
  const source = await catalog.change(workspaceId, (draft) =>
    draft.create("sources", { name: "s", provider: "ssh" }),
  );
  const start = async () => {
    const { recorder } = startIngest(storage, catalog);
    /** How many of them were new. */
    const send = async (ids: (number | undefined)[]) => {
      const events = ids.map((id) => ({ type: "t", json: "1", deliveryId: id?.toString() }));
      return (await recorder.record({ workspaceId, source, headers: {}, events })).accepted;
    };
    return { send };
  };
  const rows = (table: string) => countRows(database, table, "TRUE", []);
  return { journal, source, start, rows };
}

test("knows a delivery id again, also after a restart, and forgets it when its time is up", async () => {
  const { journal, start, rows } = await openIngest();
  const { send } = await start();
  expect(await send([...range(10), 3])).toBe(10);
  expect(await rows("seen")).toBe(10);
  expect([await send([4]), await send(range(12))]).toEqual([0, 2]);
  expect(await (await start()).send(range(20))).toBe(8);

  await new Pruner(journal, DAY).run([workspaceId], signal);
  expect(await rows("seen")).toBe(20);
  expect(await (await start()).send(range(21))).toBe(1);
  await new Pruner(journal, DAY).run([workspaceId], signal, Date.now() + 91 * DAY);
  expect(await rows("seen")).toBe(0);
});

test("takes the retry of a request whose commit failed", async () => {
  const { send } = await (await openIngest()).start();
  vi.spyOn(UsageTable.prototype, "add").mockRejectedValueOnce(new Error("disk full"));
  await expect(send(range(10))).rejects.toThrow("disk full");
  expect(await send(range(10))).toBe(10);
});

test("lets no id through twice in requests that take several commits", async () => {
  const { send } = await (await openIngest()).start();
  for (const turn of range(3)) {
    const old = range(turn * 100).map((n) => n * 39 + 1);
    expect(await send([...range(4000, 4000 * turn + 1), ...old])).toBe(4000);
  }
  for (const turn of range(3)) expect(await send(range(4000, 4000 * turn + 1))).toBe(0);
});

test("takes a repeat of a large request without ids as new", async () => {
  const { send } = await (await openIngest()).start();
  const nameless = range(1000).map(() => undefined);
  expect([await send(nameless), await send(nameless)]).toEqual([1000, 1000]);
});

test("removes a workspace's delivery ids with it", async () => {
  const { journal, source, start, rows } = await openIngest();
  await (await start()).send(range(10));
  await purge(journal, workspaceId, [source.id]);
  expect(await rows("seen")).toBe(0);
});
