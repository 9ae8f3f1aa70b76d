import { withoutFiles } from "../../../engine/rendering/plain-parts.js";
import type { Translator } from "../../../languages/translator.js";
import { sumOf } from "../../../lib/chunks.js";
import { Pool } from "../../../lib/concurrency/pool.js";
import { SECOND } from "../../../lib/duration.js";
import { KB, MB } from "../../../lib/size.js";
import type { DiscordBody } from "../../../model/events/message.js";
import type { Journal } from "../../../storage/journal.js";

/** An upload is given the time that it takes at this speed. */
const SLOWEST_BYTES_PER_SECOND = 256 * KB;

/** A message that is ready to be sent with its files. */
export interface LoadedMessage {
  /** Its `attachments` are numbered as the files are. */
  message: DiscordBody | undefined;
  files: { name: string; blob: Blob }[];
  /** How much longer than usual the request may take. */
  extraMs: number;
}

/**
 * Loads a message's files for the length of one request. A stored batch only names its files, so they
 * are stored once, however many destinations get them.
 */
export class Uploader {
  readonly #journal: Journal;
  readonly #memory = new Pool({ total: 64 * MB, each: 26 * MB });

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  async using<Result>(
    workspaceId: string,
    message: DiscordBody | undefined,
    t: Translator,
    use: (loaded: LoadedMessage) => Promise<Result>,
  ): Promise<Result> {
    const wanted = message?.attachments ?? [];
    if (!message || wanted.length === 0) return use({ message, files: [], extraMs: 0 });
    const { files: table } = this.#journal.of(workspaceId);
    const stored = await table.find(
      workspaceId,
      wanted.map(({ id }) => id),
    );
    const bytes = sumOf(stored, (file) => file.bytes);
    const load = async (): Promise<LoadedMessage> => {
      const blobs = new Map<string, Blob | undefined>();
      for (const file of stored)
        blobs.set(file.id, await table.load(workspaceId, file, this.#journal.cipher));
      // An edit keeps the files of the event that it changes, which may have been removed since.
      const lost = wanted.filter(({ id }) => !blobs.get(id));
      const { attachments = [], ...rest } = withoutFiles(
        message,
        t.text("reason.notStored"),
        t,
        lost,
      );
      return {
        message: {
          ...rest,
          attachments: attachments.map((file, index) => ({ ...file, id: String(index) })),
        },
        files: attachments.flatMap(({ id, filename }) => {
          const blob = blobs.get(id);
          return blob ? { name: filename, blob } : [];
        }),
        extraMs: Math.ceil((bytes / SLOWEST_BYTES_PER_SECOND) * SECOND),
      };
    };
    return this.#memory.use(workspaceId, async () => use(await load()), Math.max(1, bytes));
  }
}

/** Discord's multipart form of a request body with files. */
export function formOf(body: object | undefined, files: LoadedMessage["files"]): FormData {
  const form = new FormData();
  form.append("payload_json", JSON.stringify(body));
  for (const [index, { name, blob }] of files.entries()) form.append(`files[${index}]`, blob, name);
  return form;
}
