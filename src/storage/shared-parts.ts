import { sumOf } from "../scheduling/chunks.js";
import { among, inBatches, insertRows, type Sql } from "./database.js";
import { bytesOfRow } from "./sizes.js";

/** Text that many events need, and that is stored once for them. */
export interface Part {
  key: string;
  content: string;
}

export interface PartUse {
  workspaceId: string;
  eventId: string;
  part: Part;
}

/** A revision, encrypted. Matching is pure, so it explains every event as it was then. */
export function revisionPart(number: number, sealed: string): Part {
  return { key: `r${number}`, content: sealed };
}

export function isRevisionKey(key: string): boolean {
  return key.startsWith("r");
}

/**
 * Revisions, and the headers that requests have in common. Each has a span from the first event that
 * needs it to the last, and goes once no event is left in there.
 */
export class SharedParts {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Stores those that are new, and returns the bytes that this added, by workspace. */
  async keep(uses: Iterable<PartUse>): Promise<[workspaceId: string, bytes: number][]> {
    const spans = new Map<string, { use: PartUse; first: string; last: string }>();
    for (const use of uses) {
      const name = `${use.workspaceId} ${use.part.key}`;
      const span = spans.get(name);
      if (!span) spans.set(name, { use, first: use.eventId, last: use.eventId });
      else if (use.eventId > span.last) span.last = use.eventId;
      else if (use.eventId < span.first) span.first = use.eventId;
    }
    const stored = await insertRows<{ workspace: string; key: string; first_id: string }>(
      this.#sql,
      "spans",
      [...spans.values()].map(({ use, first, last }) => ({
        workspace: use.workspaceId,
        key: use.part.key,
        first_id: first,
        last_id: last,
      })),
      `ON CONFLICT (workspace, key) DO UPDATE SET
        first_id = CASE WHEN excluded.first_id < spans.first_id THEN excluded.first_id ELSE spans.first_id END,
        last_id = CASE WHEN excluded.last_id > spans.last_id THEN excluded.last_id ELSE spans.last_id END
        RETURNING workspace, key, first_id`,
    );
    const mayBeNew = stored.flatMap(({ workspace, key, first_id }) => {
      const { use, first } = spans.get(`${workspace} ${key}`) ?? {};
      const content = first === first_id ? use?.part.content : undefined;
      return content === undefined ? [] : { workspace, key, bytes: bytesOfRow(content), content };
    });
    const added = await insertRows<{ workspace: string; bytes: number }>(
      this.#sql,
      "shared",
      mayBeNew,
      "ON CONFLICT DO NOTHING RETURNING workspace, bytes",
    );
    return added.map(({ workspace, bytes }) => [workspace, bytes]);
  }

  /** Their contents, by key. */
  async load(workspaceId: string, keys: readonly string[]): Promise<Map<string, string>> {
    const rows = await inBatches([...new Set(keys)], (some) =>
      this.#sql.query<Part>(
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

  /** Removes those that start by an event id and that no event needs. Returns their bytes. */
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
