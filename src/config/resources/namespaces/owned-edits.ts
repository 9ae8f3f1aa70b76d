import type { Translator } from "../../../languages/translator.js";
import { UserError } from "../../../lib/errors.js";
import type { Stored } from "../../../model/config/resource.js";
import { differencesBetween } from "../../validation/differences.js";
import type { Edit } from "../draft.js";
import { namespaceOf } from "../namespace-share.js";
import { changedFields, changesOnlyState } from "../operating-state.js";
import { MANAGED_BY_FILE } from "./reconcile.js";

/**
 * Wraps an edit so that it warns when it changes a resource that the watched `--config` file or the
 * Kubernetes operator will revert. They leave a mute or a pause alone unless they name it, and then
 * it is refused. With `t`, the texts are for a moderator: translated, and without the file's path.
 */
export function withOwnerWarning<Result>(
  file: { path: string; workspaceId: string | undefined } | undefined,
  edit: Edit<Result>,
  warn: (warning: string) => void,
  t?: Translator,
): Edit<Result> {
  return async (draft) => {
    const before = draft.workspace;
    const result = await edit(draft);
    const isWatched = file?.workspaceId === before.id;
    const originOf = (resource: Stored): string | undefined => {
      const namespace = namespaceOf(resource);
      if (namespace) return `the Kubernetes namespace ${namespace}. Its resource`;
      return isWatched && resource.declared?.owner === MANAGED_BY_FILE
        ? `${file.path}. The file`
        : undefined;
    };
    for (const difference of differencesBetween(before, draft.workspace)) {
      const { was, is } = difference;
      const origin = was && originOf(was);
      if (!origin) continue;
      const subject = "destinationIds" in was ? "This binding" : `"${was.name}"`;
      if (!changesOnlyState(difference)) {
        warn(
          t?.text("hint.declared", { name: was.name }) ??
            `${subject} comes from ${origin} will win: whatever it sets is put back, so make lasting changes there.`,
        );
        break;
      }
      const named =
        is && changedFields(was, is).find((field) => was.declared?.namedState?.includes(field));
      if (named)
        throw new UserError(
          t?.text("error.declaredState", { name: was.name }) ??
            `${subject} comes from ${origin} sets "${named}", and would put it back at once. Change or delete that line there.`,
        );
    }
    return result;
  };
}
