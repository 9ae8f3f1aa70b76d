import { resolve } from "node:path";
import { UserError } from "../../lib/errors.js";
import { clock } from "../../lib/time/clock.js";
import { legacyUrl, type Source } from "../../model/config/source.js";
import { KINDS, type Workspace } from "../../model/config/workspace.js";
import { sourceWarnings } from "../../providers/warnings.js";
import type { Journal } from "../../storage/journal.js";
import type { Catalog } from "../resources/catalog.js";
import type { Draft } from "../resources/draft.js";
import { type ResourceChange, reconcile } from "../resources/namespaces/reconcile.js";
import { ReviewError } from "../validation/review-error.js";
import { seedHistory } from "./cftools-relay/history.js";
import type { Configuration, ImportOptions } from "./common/configuration.js";

/** Applies an edit to a workspace. Chat, the API and the CLI each supply an implementation. */
type Commit = (
  edit: (draft: Draft) => Promise<LoadResult>,
) => Promise<LoadResult | Promise<LoadResult>>;

export interface LoadResult {
  changes: ResourceChange[];
  notes: string[];
  before: Workspace;
  after: Workspace;
}

export async function applyConfiguration(
  draft: Draft,
  configuration: Configuration,
  options: ImportOptions,
): Promise<ResourceChange[]> {
  const { declarations, ...reconcileOptions } = await configuration.plan(draft.workspace, options);
  return reconcile(draft, declarations, reconcileOptions);
}

/** Applies a configuration atomically. Errors name the location in the file. */
export async function loadConfiguration(
  commit: Commit,
  configuration: Configuration,
  options: ImportOptions,
): Promise<LoadResult> {
  let changes: ResourceChange[] = [];
  try {
    return await commit(async (draft) => {
      const before = draft.workspace;
      changes = await applyConfiguration(draft, configuration, options);
      const after = draft.workspace;
      return {
        changes,
        before,
        after,
        notes: [...configuration.notes, ...sourceNotes(draft, changes)],
      };
    });
  } catch (error) {
    if (!(error instanceof ReviewError)) throw error;
    const location = changes
      .find(({ after }) => after?.id === error.subjectId)
      ?.declaration?.locate(error.path);
    throw new UserError(location ? `${location}: ${error.message}` : error.message, error.code);
  }
}

/**
 * Loads one of the operator's files. Unlike an admin's file, it may claim legacy URLs and import
 * cftools-relay's history. `folder` is the file's folder; without it no history is imported.
 */
export async function loadConfigFile(
  { catalog, journal }: { catalog: Catalog; journal: Journal },
  workspaceId: string,
  configuration: Configuration,
  { by, folder }: { by: "file" | "operator"; folder: string | undefined },
): Promise<LoadResult> {
  const commit: Commit = (edit) =>
    catalog.change(workspaceId, async (draft) => {
      const before = draft.workspace;
      const result = await edit(draft);
      if (by === "operator") refuseTakenUrls(catalog, before, draft.workspace);
      return result;
    });
  const loaded = await loadConfiguration(commit, configuration, { by });
  const [source] = sourcesIn(loaded.after, loaded.changes);
  if (!configuration.historyFolder || !source || folder === undefined) return loaded;

  const since = clock.now() - catalog.policy.RETENTION;
  const seeded = await seedHistory(resolve(folder, configuration.historyFolder), {
    journal,
    workspace: loaded.after,
    source,
    since,
  });
  return { ...loaded, notes: [...loaded.notes, ...seeded] };
}

export function describeLoad({ notes, changes }: Pick<LoadResult, "notes" | "changes">): string[] {
  return [...notes, ...changes.map(describeChange)];
}

function describeChange({ kind, action, before, after }: ResourceChange): string {
  const remark = action === "kept" ? ", because something else still uses it" : "";
  return `${action.padEnd(9)} ${KINDS[kind].noun} ${(after ?? before)?.name}${remark}`;
}

function sourcesIn({ sources }: Workspace, changes: readonly ResourceChange[]): Source[] {
  const ids = new Set(changes.map(({ after }) => after?.id));
  return sources.filter(({ id }) => ids.has(id));
}

function sourceNotes(draft: Draft, changes: readonly ResourceChange[]): string[] {
  const { workspace } = draft;
  return sourcesIn(workspace, changes).flatMap((source) => {
    const isGenerated = draft.generatedSecretOf(source) !== undefined;
    const remedy = `Give one with signingSecretRef, or get a new one from /relay source rotate or POST /api/sources/${source.id}/rotate.`;
    const remarks = [
      ...sourceWarnings(source),
      ...(isGenerated ? [`Its secret was generated and is not shown. ${remedy}`] : []),
    ];
    return remarks.map((remark) => `${source.name}: ${remark}`);
  });
}

/**
 * Rejects a legacy URL that a source with a different secret already uses. A game server may move
 * to another workspace, but a different server must not take over its URL and cut off its events.
 */
function refuseTakenUrls(catalog: Catalog, before: Workspace, after: Workspace): void {
  const all = [after, ...catalog.workspaces().filter(({ id }) => id !== after.id)].flatMap(
    ({ sources }) => sources,
  );
  for (const { id, legacyPath, secret } of after.sources) {
    if (
      legacyPath === undefined ||
      before.sources.some((old) => old.id === id && old.legacyPath === legacyPath)
    )
      continue;
    const holder = all.find((other) => other.legacyPath === legacyPath && other.secret !== secret);
    if (!holder) continue;
    throw new UserError(
      `${legacyUrl("", legacyPath)} belongs to the source "${holder.name}" already. Give this server another key under "servers", and change its URL in CFTools.`,
    );
  }
}
