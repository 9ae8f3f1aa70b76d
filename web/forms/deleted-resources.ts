// What the user sees of a resource that somebody else deleted while the user had unsaved edits of it.
import { html } from "lit";
import type { Remote } from "../api/remote.js";
import { NotFound } from "../api/request.js";
import type { Named, WorkspaceClient } from "../api/workspace.js";
import { empty, notice } from "../parts/states.js";
import { orphanedDrafts } from "./drafts.js";
import type { FormDraft } from "./resource-form.js";

/** Returns the last known version of each deleted resource for which a `ResourceForm` has a draft. */
export function deletedWithDraft<Resource extends Named>(
  workspace: WorkspaceClient,
  section: string,
  existing: readonly Named[],
): Resource[] {
  return orphanedDrafts<FormDraft<Resource, unknown>>(workspace, section, existing).flatMap(
    ([, { base }]) => base ?? [],
  );
}

/** A deleted resource has no row in its list, so these notices lead to the drafts. */
export function deletedDraftNotices(section: string, deleted: readonly Named[]): unknown {
  return deleted.map(({ id, name }) =>
    notice(
      "warn",
      html`Somebody deleted <a href="#/${section}/${id}">${name}</a>, which has unsaved changes. Open it to create it again or to discard them.`,
    ),
  );
}

/** Returns undefined unless `remote` has found that the resource with this id does not exist. */
export function deletedPage<Resource extends Named>(
  { failure }: Pick<Remote<unknown>, "failure">,
  workspace: WorkspaceClient,
  { section, id }: { section: string; id: string },
  form: (resource: Resource) => unknown,
): unknown {
  if (!(failure instanceof NotFound)) return undefined;
  const resource = deletedWithDraft<Resource>(workspace, section, []).find(
    (each) => each.id === id,
  );
  if (!resource)
    return html`<div class="card" role="alert">${empty("alert", "This does not exist", "Somebody may have removed it.")}</div>`;
  return html`<header class="page-head"><h1>${resource.name}</h1></header>
    <div class="halves">${form(resource)}</div>`;
}
