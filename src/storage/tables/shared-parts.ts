import { sumOf } from "../../lib/chunks.js";
import { allOf, among, inBatches, insertRows, type Sql } from "../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";
import { bytesOfRow } from "./usage/sizes.js";

/** Text that many events refer to, and that is stored only once. */
export interface SharedPart {
  key: string;
  content: string;
}

export interface PartUse {
  workspaceId: string;
  part: SharedPart;
}

/** A shared part, with the ids of the first and the last event that refer to it. */
export interface PartSpan extends PartUse {
  first: string;
  last: string;
}

/**
 * The shared part for an encrypted revision. Matching is pure, so the stored revision is enough to
 * explain later what happened to an event.
 */
export function revisionPart(number: number, encrypted: string): SharedPart {
  return { key: `r${number}`, content: encrypted };
}

export function isRevisionKey(key: string): boolean {
  return key.startsWith("r");
}

/**
 * Revisions, and the headers that requests have in common. For each part, `spans` has the range of
 * event ids that refer to it. A part is deleted once no event is left in that range.
 */
export class SharedPartTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "shared",
      key: ["workspace", "key"],
      ownedBy: byWorkspace,
      hasLargeRows: true,
      encrypted: { column: "content", isIn: ({ key }) => isRevisionKey(String(key)) },
    },
    { name: "spans", key: ["workspace", "key"], ownedBy: byWorkspace },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /**
   * Which of these parts are stored. The result is valid while their workspaces' locks are held.
   */
  async #stored(parts: readonly PartUse[]): Promise<Set<string>> {
    const rows = await inBatches(
      [...new Map(parts.map((it) => [nameOf(it), it])).values()],
      (some) => {
        const [test, params] = allOf(
          among("workspace", [...new Set(some.map(({ workspaceId }) => workspaceId))]),
          among("key", [...new Set(some.map(({ part }) => part.key))]),
        );
        return this.#sql.query<{ key: string }>(
          `SELECT workspace || ' ' || key AS key FROM shared WHERE ${test}`,
          params,
        );
      },
    );
    return new Set(rows.map(({ key }) => key));
  }

  /**
   * Stores new parts and widens the spans of known parts. Returns the added bytes, by workspace.
   */
  async keep(uses: readonly PartSpan[]): Promise<[workspaceId: string, bytes: number][]> {
    const spans = new Map<string, PartSpan>();
    for (const use of uses) {
      const name = nameOf(use);
      const span = spans.get(name);
      if (!span) spans.set(name, { ...use });
      if (span && use.first < span.first) span.first = use.first;
      if (span && use.last > span.last) span.last = use.last;
    }
    await insertRows(
      this.#sql,
      "spans",
      [...spans.values()].map(({ workspaceId, part, first, last }) => ({
        workspace: workspaceId,
        key: part.key,
        first_id: first,
        last_id: last,
      })),
      `ON CONFLICT (workspace, key) DO UPDATE SET
        first_id = CASE WHEN excluded.first_id < spans.first_id THEN excluded.first_id ELSE spans.first_id END,
        last_id = CASE WHEN excluded.last_id > spans.last_id THEN excluded.last_id ELSE spans.last_id END`,
    );
    const stored = await this.#stored(uses);
    const added = [...spans].flatMap(([name, { workspaceId, part }]) => {
      const { key, content } = part;
      return stored.has(name)
        ? []
        : { workspace: workspaceId, key, bytes: bytesOfRow(content), content };
    });
    await insertRows(this.#sql, "shared", added, "ON CONFLICT DO NOTHING");
    return added.map(({ workspace, bytes }) => [workspace, bytes]);
  }

  /** The contents of these parts, by key. */
  async load(workspaceId: string, keys: readonly string[]): Promise<Map<string, string>> {
    const rows = await inBatches([...new Set(keys)], (some) =>
      this.#sql.query<SharedPart>(
        `SELECT key, content FROM shared WHERE workspace = ? AND ${among("key", some)[0]}`,
        [workspaceId, ...some],
      ),
    );
    return new Map(rows.map(({ key, content }) => [key, content]));
  }

  async revision(workspaceId: string, number: number): Promise<string | undefined> {
    const { key } = revisionPart(number, "");
    return (await this.load(workspaceId, [key])).get(key);
  }

  /**
   * Removes the parts whose span starts at or before the event id `startingBy` and has no events
   * left. Returns the freed bytes.
   */
  async removeUnused(workspaceId: string, startingBy: string): Promise<number> {
    const unused = await this.#sql.query<{ key: string }>(
      `DELETE FROM spans WHERE workspace = ? AND first_id <= ? AND NOT EXISTS (
        SELECT 1 FROM events WHERE workspace = spans.workspace AND id >= first_id AND id <= last_id
      ) RETURNING key`,
      [workspaceId, startingBy],
    );
    const removed = await inBatches(
      unused.map(({ key }) => key),
      (some) =>
        this.#sql.query<{ bytes: number }>(
          `DELETE FROM shared WHERE workspace = ? AND ${among("key", some)[0]} RETURNING bytes`,
          [workspaceId, ...some],
        ),
    );
    return sumOf(removed, ({ bytes }) => bytes);
  }
}

function nameOf({ workspaceId, part }: PartUse): string {
  return `${workspaceId} ${part.key}`;
}
