import { sumOf } from "../../lib/chunks.js";
import { KB } from "../../lib/size.js";
import type { FileContent } from "../../model/events/file.js";
import { CIPHER_OVERHEAD, type Cipher } from "../encryption/cipher.js";
import { among, inBatches, insertRows, type Sql } from "../sql/database.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import { ROW_BYTES } from "./usage/sizes.js";

/** A file is stored in pieces, so that no statement and no encryption holds up the main thread. */
const PIECE_BYTES = 256 * KB;

export interface StoredFile {
  id: string;
  pieces: number;
  /** What the file counts toward the quota, which is a little more than its size. */
  bytes: number;
}

/** What these files will count toward the quota. */
export function bytesOfFiles(files: readonly FileContent[]): number {
  return sumOf(
    files,
    ({ bytes }) => bytes.length + piecesIn(bytes) * (ROW_BYTES + CIPHER_OVERHEAD),
  );
}

/**
 * The encrypted contents of uploaded files and of raw requests. A file is removed with the event
 * that brought it.
 */
export class FileTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "files",
      key: ["workspace", "id", "place"],
      hasLargeRows: true,
      encrypted: { column: "content" },
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async append(
    event: { id: string; workspaceId: string },
    files: readonly FileContent[],
    cipher: Cipher,
  ): Promise<void> {
    for (const { id, bytes } of files) {
      for (let place = 0; place < piecesIn(bytes); place += 1) {
        const start = place * PIECE_BYTES;
        const content = cipher.encryptBytes(bytes.subarray(start, start + PIECE_BYTES));
        const row = { workspace: event.workspaceId, id, place, event_id: event.id };
        await insertRows(this.#sql, "files", [
          { ...row, bytes: ROW_BYTES + content.length, content },
        ]);
      }
    }
  }

  /** Those of the files that are still stored. */
  find(workspaceId: string, ids: readonly string[]): Promise<StoredFile[]> {
    const [test, params] = among("id", ids);
    return this.#sql.query<StoredFile>(
      `SELECT id, count(*) AS pieces, CAST(sum(bytes) AS BIGINT) AS bytes FROM files
        WHERE workspace = ? AND ${test} GROUP BY id`,
      [workspaceId, ...params],
    );
  }

  /**
   * Undefined if the file has been removed since it was found. The caller must check its `bytes`
   * against a memory budget first.
   */
  async load(workspaceId: string, file: StoredFile, cipher: Cipher): Promise<Blob | undefined> {
    const pieces: Blob[] = [];
    for (let place = 0; place < file.pieces; place += 1) {
      const [row] = await this.#sql.query<{ content: Buffer }>(
        "SELECT content FROM files WHERE workspace = ? AND id = ? AND place = ?",
        [workspaceId, file.id, place],
      );
      if (!row) return undefined;
      pieces.push(new Blob([cipher.decryptBytes(row.content)]));
    }
    return new Blob(pieces);
  }

  /** Removes the files of these events. Returns each removed row's event id and size. */
  removeOf(
    workspaceId: string,
    eventIds: readonly string[],
  ): Promise<{ id: string; bytes: number }[]> {
    return inBatches(eventIds, (some) =>
      this.#sql.query(
        `DELETE FROM files WHERE workspace = ? AND ${among("event_id", some)[0]}
          RETURNING event_id AS id, bytes`,
        [workspaceId, ...some],
      ),
    );
  }
}

/** An empty file has one empty piece. */
function piecesIn(bytes: Buffer): number {
  return Math.max(1, Math.ceil(bytes.length / PIECE_BYTES));
}
