import type { Edit } from "./draft.js";
import { KIND_NAMES } from "./kinds.js";
import { FILE_OWNER } from "./reconcile.js";

/** Wraps an edit so that it warns when it touches what the file in force will put back. */
export function warningOfFile<Result>(
  file: { path: string; workspaceId: string | undefined } | undefined,
  edit: Edit<Result>,
  warn: (warning: string) => void,
): Edit<Result> {
  return async (draft) => {
    const before = draft.workspace;
    const result = await edit(draft);
    if (file?.workspaceId !== before.id) return result;
    const [touched] = KIND_NAMES.flatMap((kind) => {
      const untouched = new Set<object>(draft.workspace[kind]);
      return before[kind].filter(
        (item) => item.declared?.owner === FILE_OWNER && !untouched.has(item),
      );
    });
    if (touched) {
      warn(
        `${"destinationIds" in touched ? "This binding" : `"${touched.name}"`} comes from ${file.path}. The file will win: whatever it sets is put back, so make lasting changes there.`,
      );
    }
    return result;
  };
}
