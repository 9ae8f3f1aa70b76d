import { apiError, refuseInvalid } from "./api-error.js";
import type { MessageBody } from "./message-rules.js";
import type { UploadedFile } from "./request.js";

const MAX_FILES = 10;
const SCHEME = "attachment://";

/**
 * The files that a message has after a request. In an edit, `existing` are those it had before. They
 * all stay, unless the body has `attachments`, which must then name them.
 */
export function filesAfter(
  { attachments, embeds }: MessageBody,
  uploaded: readonly UploadedFile[],
  existing: readonly UploadedFile[] = [],
): UploadedFile[] {
  const entryFor = ({ id }: UploadedFile) => attachments?.find((it) => String(it.id) === id);
  refuseInvalid(
    (attachments ?? []).flatMap(({ id }, index) =>
      [...uploaded, ...existing].some((file) => file.id === String(id))
        ? []
        : `attachments.${index}: attachment data not found`,
    ),
  );
  const files = [
    ...existing.filter((file) => !attachments || entryFor(file)),
    ...uploaded.map((file) => ({
      ...file,
      id: file.attachmentId,
      name: entryFor(file)?.filename ?? file.name,
      description: entryFor(file)?.description ?? undefined,
    })),
  ];
  if (files.length > MAX_FILES) throw apiError(30015, ["more than ten files"]);

  // Discord may just show no image. Refusing is what exposes a reference that leads nowhere.
  const urls = (embeds ?? []).flatMap(({ image, thumbnail, author, footer }) =>
    [image?.url, thumbnail?.url, author?.icon_url, footer?.icon_url].flatMap((url) => url ?? []),
  );
  refuseInvalid(
    urls
      .filter((url) => url.startsWith(SCHEME) && !files.some(({ name }) => SCHEME + name === url))
      .map((url) => `embeds: ${url} names no file of this message`),
  );
  return files;
}
