import { differencesBetween } from "../validation/differences.js";
import type { Edit } from "./draft.js";
import { namespaceOf } from "./namespaces.js";
import { MANAGED_BY_FILE } from "./reconcile.js";

/**
 * Wraps an edit so that it warns when it changes a resource that the watched `--config` file or the
 * Kubernetes operator will revert.
 */
export function withOwnerWarning<Result>(
  file: { path: string; workspaceId: string | undefined } | undefined,
  edit: Edit<Result>,
  warn: (warning: string) => void,
): Edit<Result> {
  return async (draft) => {
    const before = draft.workspace;
    const result = await edit(draft);
    const isWatched = file?.workspaceId === before.id;
    const touched = differencesBetween(before, draft.workspace).find(
      ({ was }) =>
        was && (namespaceOf(was) || (isWatched && was.declared?.owner === MANAGED_BY_FILE)),
    )?.was;
    if (touched) {
      const namespace = namespaceOf(touched);
      const origin = namespace
        ? `the Kubernetes namespace ${namespace}. Its resource`
        : `${file?.path}. The file`;
      warn(
        `${"destinationIds" in touched ? "This binding" : `"${touched.name}"`} comes from ${origin} will win: whatever it sets is put back, so make lasting changes there.`,
      );
    }
    return result;
  };
}
