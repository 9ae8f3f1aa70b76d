import { z } from "zod";
import { clip } from "../../engine/rendering/limits.js";
import { filesRemark } from "../../engine/rendering/plain-parts.js";
import { type Phrase, phrase } from "../../languages/phrase.js";
import { isJsonObject, type Json, type JsonObject } from "../../lib/json.js";
import { formatSize } from "../../lib/size.js";
import {
  FILE_LIMITS,
  OMISSIONS,
  type Omission,
  omissionFor,
  type ReceivedFile,
} from "../../model/events/file.js";
import type { MessageFile } from "../../model/events/message.js";
import { PayloadReader } from "../looks/payload-reader.js";
import { list, part, plain } from "./lenient-schemas.js";

/** The payload field that lists the message's files. Their contents are stored beside the event. */
const FILES_FIELD = "relay_files";
/** The names of the files that are not passed on. Older events have only this field. */
const DROPPED_FIELD = "dropped_files";

const MAX_LISTED = 50;
const MAX_NAME_LENGTH = 200;
const MAX_DESCRIPTION_LENGTH = 1024;
const MAX_NAME_IN_REMARK = 60;

const REASONS: Record<Omission, Phrase> = {
  "too-large": phrase("reason.tooLarge", { size: formatSize(FILE_LIMITS.each) }),
  "too-many": phrase("reason.tooMany", { count: FILE_LIMITS.count }),
  "no-space": phrase("reason.noSpace"),
};

const listedSchema = list(
  part({
    id: z.string().regex(/^\d{1,20}$/),
    name: z.string().transform(fileNameOf),
    size: z.int().min(0),
    description: plain(MAX_DESCRIPTION_LENGTH),
    omitted: z.enum(OMISSIONS).optional(),
  }),
  MAX_LISTED,
);

type ListedFile = NonNullable<z.output<typeof listedSchema>[number]>;

/** The files that a payload lists, including those that are not passed on. */
export function filesIn(payload: Json): ListedFile[] {
  const listed = listedSchema.parse(isJsonObject(payload) ? payload[FILES_FIELD] : undefined);
  return listed.filter((file) => file !== undefined);
}

/**
 * Lists the request's files in a payload, in place of any list that the sender put there. For an
 * edit, `earlier` are the files that the message keeps.
 */
export function withFiles(
  payload: JsonObject,
  received: readonly ReceivedFile[] = [],
  earlier: readonly ListedFile[] = [],
): JsonObject {
  const { [FILES_FIELD]: _files, [DROPPED_FIELD]: _dropped, ...rest } = payload;
  const attachments = new PayloadReader("", payload).items("attachments", MAX_LISTED);
  const files = [...earlier];
  for (const { id, field, name, size, omitted } of received) {
    const index = /^files\[(\d+)\]$/.exec(field)?.[1];
    const about = attachments.find((each) => each.text("id") === index);
    const ownName = about?.text("filename") || name;
    const needsPrefix = about?.is("is_spoiler") && !ownName.startsWith("SPOILER_");
    const kept = files.filter((file) => !file.omitted);
    files.push({
      id,
      name: (needsPrefix ? "SPOILER_" : "") + fileNameOf(ownName),
      size,
      description: about?.text("description").slice(0, MAX_DESCRIPTION_LENGTH),
      omitted: omitted ?? omissionFor(size, kept),
    });
  }
  const dropped = files.filter(({ omitted }) => omitted).map(({ name }) => name);
  const listed = files.map(({ description, omitted, ...file }) => ({
    ...file,
    ...(description && { description }),
    ...(omitted && { omitted }),
  }));
  return {
    ...rest,
    ...(listed.length > 0 && { [FILES_FIELD]: listed }),
    ...(dropped.length > 0 && { [DROPPED_FIELD]: dropped }),
  };
}

/** The files to post with a message, and the remarks on those that cannot be posted. */
export function readFiles(payload: Json): { files: MessageFile[]; remarks: Phrase[] } {
  const listed = filesIn(payload);
  const files = listed
    .filter(({ omitted }) => !omitted)
    .slice(0, FILE_LIMITS.count)
    .map(({ id, name, description }) => ({ id, filename: name, description }));
  const remarks = OMISSIONS.flatMap((omission): Phrase[] => {
    const [first, ...others] = listed.filter(({ omitted }) => omitted === omission);
    if (!first) return [];
    const named = `${clip(first.name, MAX_NAME_IN_REMARK)} (${formatSize(first.size)})`;
    return [(t) => filesRemark(named, others.length, REASONS[omission](t), t)];
  });
  const dropped = listed.length > 0 ? 0 : new PayloadReader("", payload).count(DROPPED_FIELD);
  return {
    files,
    remarks: dropped > 0 ? [phrase("omitted.unnamedFiles", { count: dropped })] : remarks,
  };
}

/**
 * A file's name without its folder, and with only the characters that Discord leaves unchanged, so
 * that `attachment://` finds it. A long name keeps its end, which has the extension.
 */
export function fileNameOf(given: string): string {
  const name = given.slice(-MAX_NAME_LENGTH).split(/[\\/]/).at(-1) ?? "";
  return name.replace(/[^\p{L}\p{N}._-]/gu, "_") || "file";
}
