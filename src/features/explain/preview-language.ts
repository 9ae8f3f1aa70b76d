import { referrersOf } from "../../config/resources/referrers.js";
import type { Language } from "../../languages/languages.js";
import { languageOfDestination } from "../../model/config/language.js";
import type { Workspace } from "../../model/config/workspace.js";

/**
 * The language in which to preview a filter: that of a destination where it posts, and of
 * `preferredId` if it posts there. An unbound filter is shown as it would look in `preferredId`.
 */
export function previewLanguageOf(
  workspace: Workspace,
  filterId: string,
  preferredId?: string,
): Language {
  const bound = referrersOf(workspace, "routes", filterId).flatMap((route) => route.destinationIds);
  const chosen = bound.find((id) => id === preferredId) ?? bound[0] ?? preferredId;
  return languageOfDestination(workspace, chosen);
}
