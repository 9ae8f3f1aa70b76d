import { sumOf } from "../../lib/chunks.js";
import { DAY } from "../../lib/duration.js";
import { KB } from "../../lib/size.js";
import type { FileContent } from "../../model/events/file.js";
import { CIPHER_OVERHEAD, type Cipher } from "../encryption/cipher.js";
import { among, inBatches, insertRows, type Sql } from "../sql/database.js";
import type { TableDeclaration } from "../sql/table-declaration.js";
import { ROW_BYTES } from "./usage/sizes.js";

/** A file is stored in pieces, so that no statement and no encryption holds up the main thread. */
const PIECE_BYTES = 256 * KB;

/** Selects the pieces of files that are not attached to an event. */
const UNATTACHED = `NOT EXISTS (SELECT 1 FROM files
  WHERE files.workspace = file_pieces.workspace AND files.id = file_pieces.file_id)`;

export interface FilePiece {
  fileId: string;
  place: number;
  bytes: Buffer;
}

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

export function piecesOf({ id, bytes }: FileContent): FilePiece[] {
  return Array.from({ length: piecesIn(bytes) }, (_, place) => ({
    fileId: id,
    place,
    bytes: bytes.subarray(place * PIECE_BYTES, (place + 1) * PIECE_BYTES),
  }));
}

/**
 * The encrypted contents of uploaded files and of raw requests. A file's pieces are stored first,
 * and the file exists once it is attached to an event. It is removed with that event.
 */
export class FileTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "files", key: ["workspace", "id"] },
    {
      name: "file_pieces",
      key: ["workspace", "file_id", "place"],
      hasLargeRows: true,
      encrypted: { column: "content" },
      ownedBy: ({ workspaceId }) => [[`workspace = ? AND ${UNATTACHED}`, [workspaceId]]],
      // A crash between storing a file's pieces and attaching the file leaves the pieces behind.
      expired: ({ now }) => [`stored_at < ? AND ${UNATTACHED}`, [now - DAY]],
      lacksExpiryIndex: true,
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async storePieces(
    workspaceId: string,
    pieces: readonly FilePiece[],
    cipher: Cipher,
    now: number,
  ): Promise<void> {
    for (const { fileId, place, bytes } of pieces) {
      const row = { workspace: workspaceId, file_id: fileId, place, stored_at: now };
      await insertRows(this.#sql, "file_pieces", [{ ...row, content: cipher.encryptBytes(bytes) }]);
    }
  }

  /** The files' pieces must be stored already. */
  async attach(
    event: { id: string; workspaceId: string },
    files: readonly FileContent[],
  ): Promise<void> {
    const rows = files.map((file) => ({
      workspace: event.workspaceId,
      id: file.id,
      event_id: event.id,
      bytes: bytesOfFiles([file]),
      pieces: piecesIn(file.bytes),
    }));
    await insertRows(this.#sql, "files", rows);
  }

  /** Removes the pieces of those of the files that are not attached to an event. */
  async removeUnattached(workspaceId: string, ids: readonly string[]): Promise<void> {
    await inBatches(ids, (some) =>
      this.#sql.query(
        `DELETE FROM file_pieces WHERE workspace = ? AND ${among("file_id", some)[0]} AND ${UNATTACHED}`,
        [workspaceId, ...some],
      ),
    );
  }

  /** Those of the files that are still stored. */
  find(workspaceId: string, ids: readonly string[]): Promise<StoredFile[]> {
    const [test, params] = among("id", ids);
    return this.#sql.query<StoredFile>(
      `SELECT id, pieces, bytes FROM files WHERE workspace = ? AND ${test}`,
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
        "SELECT content FROM file_pieces WHERE workspace = ? AND file_id = ? AND place = ?",
        [workspaceId, file.id, place],
      );
      if (!row) return undefined;
      pieces.push(new Blob([cipher.decryptBytes(row.content)]));
    }
    return new Blob(pieces);
  }

  /** Removes the files of these events. Returns each file's event id and size. */
  async removeOf(
    workspaceId: string,
    eventIds: readonly string[],
  ): Promise<{ id: string; bytes: number }[]> {
    const removed = await inBatches(eventIds, (some) =>
      this.#sql.query<{ id: string; event_id: string; bytes: number }>(
        `DELETE FROM files WHERE workspace = ? AND ${among("event_id", some)[0]}
          RETURNING id, event_id, bytes`,
        [workspaceId, ...some],
      ),
    );
    await this.removeUnattached(
      workspaceId,
      removed.map(({ id }) => id),
    );
    return removed.map(({ event_id: id, bytes }) => ({ id, bytes }));
  }
}

/** An empty file has one empty piece. */
function piecesIn(bytes: Buffer): number {
  return Math.max(1, Math.ceil(bytes.length / PIECE_BYTES));
}
