import { randomBytes } from "node:crypto";
import { expect, test, vi } from "vitest";
import { DAY } from "../../src/lib/duration.js";
import { MB } from "../../src/lib/size.js";
import { withStoredPieces } from "../../src/storage/file-pieces.js";
import { Pruner } from "../../src/storage/retention/pruner.js";
import { purge } from "../../src/storage/retention/purge.js";
import type { Storage } from "../../src/storage/storage.js";
import { piecesOf } from "../../src/storage/tables/files.js";

const workspaceId = "local";
const { signal } = new AbortController();
const fileOf = (id: string, size = 3 * MB) => ({ id, bytes: randomBytes(size) });

/** What both stores must do with a file's pieces, which are written before the event's commit. */
export function filesContract(open: () => Promise<Storage>): void {
  async function start() {
    const { journal, database } = await open();
    const attach = (file: ReturnType<typeof fileOf>) =>
      journal.write(workspaceId, [workspaceId], ({ files }) =>
        files.attach({ id: "event", workspaceId }, [file]),
      );
    const storedIds = async () =>
      (await database.query<{ file_id: string }>("SELECT DISTINCT file_id FROM file_pieces"))
        .map((row) => row.file_id)
        .sort();
    /** Leaves what a relay leaves that is killed before the commit. */
    const abandon = (file: ReturnType<typeof fileOf>) =>
      journal.write(workspaceId, [], ({ files }, now) =>
        files.storePieces(workspaceId, piecesOf(file), journal.cipher, now),
      );
    return { journal, attach, storedIds, abandon };
  }

  test("writes a file a megabyte at a time, and finds it only once it is attached", async () => {
    const { journal, attach } = await start();
    const { files } = journal.of(workspaceId);
    const file = fileOf("1");
    const write = vi.spyOn(journal, "write");
    await withStoredPieces(journal, workspaceId, [file], async () => {
      expect(write).toHaveBeenCalledTimes(3);
      expect(await files.find(workspaceId, ["1"])).toEqual([]);
      await attach(file);
    });
    const [stored] = await files.find(workspaceId, ["1"]);
    const blob = await files.load(workspaceId, stored!, journal.cipher);
    expect(file.bytes.equals(Buffer.from(await blob!.arrayBuffer()))).toBe(true);
  });

  test("keeps no pieces of a request that was a duplicate or failed", async () => {
    const { journal, storedIds } = await start();
    await withStoredPieces(journal, workspaceId, [fileOf("1")], async () => {
      expect(await storedIds()).toEqual(["1"]);
    });
    const failing = withStoredPieces(journal, workspaceId, [fileOf("2")], () =>
      Promise.reject(new Error("disk full")),
    );
    await expect(failing).rejects.toThrow("disk full");
    expect(await storedIds()).toEqual([]);
  });

  test("keeps the file of a commit that succeeded but reported an error", async () => {
    const { journal, attach, storedIds } = await start();
    const file = fileOf("1");
    const failing = withStoredPieces(journal, workspaceId, [file], async () => {
      await attach(file);
      throw new Error("connection lost");
    });
    await expect(failing).rejects.toThrow("connection lost");
    expect(await storedIds()).toEqual(["1"]);
  });

  test("removes the pieces that a crash left, after a day or with the workspace", async () => {
    const { journal, attach, storedIds, abandon } = await start();
    const kept = fileOf("kept", 1);
    await withStoredPieces(journal, workspaceId, [kept], () => attach(kept));
    await abandon(fileOf("left", 1));
    const pruneAfter = (days: number) =>
      new Pruner(journal, 30 * DAY).run([workspaceId], signal, Date.now() + days * DAY);
    await pruneAfter(0.9);
    expect(await storedIds()).toEqual(["kept", "left"]);
    await pruneAfter(1.1);
    expect(await storedIds()).toEqual(["kept"]);

    await abandon(fileOf("left", 1));
    await purge(journal, workspaceId, []);
    expect(await storedIds()).not.toContain("left");
  });
}
