// Formats 4 and 5 kept recent changes only in log tables. These functions apply the logged changes
// to the main tables.
import type { Workspace } from "../../model/config/workspace.js";
import { inBatches, insertRows, placeholders, type Sql } from "../sql/database.js";

const ENTRIES_PER_READ = 100;
const MAX_STANDINGS = 100_000;
const STANDING_BYTES = 200;

type Point = { key: string; name: string; figure: number | null; losses: number };

export async function foldSeenLog(sql: Sql): Promise<void> {
  for (let after: string | undefined = ""; after !== undefined; ) {
    const entries: { id: string; at: number; keys: string }[] = await sql.query(
      "SELECT id, at, keys FROM seen_log WHERE id > ? ORDER BY id LIMIT ?",
      [after, ENTRIES_PER_READ],
    );
    const rows = entries.flatMap(({ at, keys }) => keys.split("\n").map((key) => ({ key, at })));
    await insertRows(sql, "seen", rows, "ON CONFLICT DO NOTHING");
    after = entries.at(-1)?.id;
  }
}

export async function foldMemoryLog(sql: Sql): Promise<void> {
  type Entry = { workspace: string; serial: number; changes: string };
  type Change = [key: string, state: string | null, expiresAt: number];
  for (let after: Entry | undefined = { workspace: "", serial: 0, changes: "" }; after; ) {
    const entries: Entry[] = await sql.query(
      "SELECT * FROM memory_log WHERE (workspace, serial) > (?, ?) ORDER BY workspace, serial LIMIT ?",
      [after.workspace, after.serial, ENTRIES_PER_READ],
    );
    const changes = entries.flatMap((entry): Change[] => JSON.parse(entry.changes));
    const latest = new Map(changes.map((change) => [change[0], change]));
    await inBatches([...latest.keys()], (keys) =>
      sql.query(`DELETE FROM memories WHERE key IN (${placeholders(keys)})`, keys),
    );
    const rows = [...latest.values()].flatMap(([key, state, expires_at]) =>
      state === null ? [] : { key, state, expires_at },
    );
    await insertRows(sql, "memories", rows);
    after = entries.at(-1);
  }
}

/**
 * Adds buffered points to the standings. They cannot be recounted, because the board's cursor has
 * already moved past their events.
 */
export async function foldParkedPoints(sql: Sql, workspaces: readonly Workspace[]): Promise<void> {
  const boards = await sql.query<{ id: string; workspace: string; state: string }>(
    "SELECT id, workspace, state FROM boards WHERE state <> ''",
  );
  for (const board of boards) {
    const state: { round: string; size: number } = JSON.parse(board.state);
    const parkedRows = await sql.query<{ points: string }>(
      "SELECT points FROM parked_points WHERE round = ? ORDER BY place",
      [state.round],
    );
    if (parkedRows.length === 0) continue;

    const keepsMaximum = measureOf(workspaces, board.id) === "max";
    let added = 0;
    for (const point of parkedRows.flatMap((row): Point[] => JSON.parse(row.points))) {
      const [old] = await sql.query<Point>(
        "SELECT key, name, figure, losses FROM standings WHERE round = ? AND key = ?",
        [state.round, point.key],
      );
      if (!old && state.size + added >= MAX_STANDINGS) continue;
      if (!old) added += 1;
      const { key, name, figure, losses } = old ? combined(old, point, keepsMaximum) : point;
      await sql.query(
        `INSERT INTO standings VALUES (?, ?, ?, ?, ?) ON CONFLICT (round, key)
          DO UPDATE SET name = excluded.name, figure = excluded.figure, losses = excluded.losses`,
        [state.round, key, name, figure, losses],
      );
    }
    await sql.query("UPDATE boards SET state = ? WHERE id = ?", [
      JSON.stringify({ ...state, size: state.size + added }),
      board.id,
    ]);
    await sql.query("UPDATE usage SET bytes = bytes + ? WHERE workspace = ?", [
      STANDING_BYTES * added,
      board.workspace,
    ]);
  }
}

/** A deleted board can come back through undo, so the history is searched too. */
function measureOf(workspaces: readonly Workspace[], boardId: string): unknown {
  const versions = workspaces.flatMap(({ boards, history = [] }): (object | undefined)[] => [
    boards.find(({ id }) => id === boardId),
    ...history
      .toReversed()
      .map(({ reversals }) => reversals?.find(({ id }) => id === boardId)?.was),
  ]);
  return Reflect.get(versions.find(Boolean) ?? {}, "measure");
}

function combined(old: Point, point: Point, keepsMaximum: boolean): Point {
  const [oldFigure, newFigure] = [old.figure, point.figure];
  const figure =
    oldFigure === null || newFigure === null
      ? (oldFigure ?? newFigure)
      : keepsMaximum
        ? Math.max(oldFigure, newFigure)
        : oldFigure + newFigure;
  return { ...point, figure, losses: old.losses + point.losses };
}
