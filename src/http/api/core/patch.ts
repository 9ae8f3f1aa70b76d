import type { Draft } from "../../../config/resources/draft.js";
import { maskedInputOf } from "../../../config/validation/inputs.js";
import { getById } from "../../../config/validation/kinds.js";
import { isJsonObject, type JsonObject } from "../../../lib/json.js";
import type { Filter } from "../../../model/config/filter.js";
import type { ConfigKind, Resources } from "../../../model/config/workspace.js";

/** Changes the given fields of a resource in the draft, and keeps the others. */
export function patch<K extends ConfigKind>(
  draft: Draft,
  kind: K,
  id: string,
  fields: JsonObject,
): Resources[K] {
  const current = maskedInputOf(kind, getById(draft.workspace, kind, id));
  return draft.replace(kind, id, patched(current, fields));
}

/** Patches the filter with this id, or creates a filter. `null` also clears a field that a feed sets. */
export function saveFilter(draft: Draft, id: string | undefined, fields: JsonObject): Filter {
  if (id !== undefined) return patch(draft, "filters", id, fields);
  const { feed, ...own } = fields;
  if (!feed) return draft.create("filters", fields);
  const { name, sourceId, conditions } = own;
  const created = draft.create("filters", { feed, name, sourceId, conditions });
  return patch(draft, "filters", created.id, own);
}

function patched(current: Record<string, unknown>, patch: JsonObject): object {
  return {
    ...current,
    // A route has either a saved filter or inline conditions, so setting one clears the other.
    ...(patch.filterId && { filterConditions: null, filterLogic: null }),
    ...(Array.isArray(patch.filterConditions) &&
      patch.filterConditions.length > 0 && { filterId: null }),
    // Likewise, a schedule has either a destination or a URL.
    ...(patch.destinationId && {
      url: null,
      method: null,
      headers: null,
      timeoutMs: null,
      maxAge: null,
    }),
    ...(patch.url && { destinationId: null }),
    ...(patch.authType === "none" && { authSecret: null }),
    ...patch,
    ...merged("style", current, patch),
    ...merged("verificationConfig", current, patch),
  };
}

/** Merges a nested object field by field, unless the patch gives it another `type`. */
function merged(field: string, current: Record<string, unknown>, patch: JsonObject): object {
  const [was, given] = [current[field], patch[field]];
  const isSameKind =
    isJsonObject(was) && isJsonObject(given) && (given.type ?? was.type) === was.type;
  return isSameKind ? { [field]: { ...was, ...given } } : {};
}
