import { resolve } from "node:path";
import type { Catalog } from "../catalog/catalog.js";
import type { Draft } from "../catalog/draft.js";
import { KINDS } from "../catalog/kinds.js";
import { type Change, reconcile } from "../catalog/reconcile.js";
import { UserError } from "../model/errors.js";
import { legacyUrl, type Source } from "../model/source.js";
import type { Workspace } from "../model/workspace.js";
import type { Journal } from "../storage/journal.js";
import { seedHistory } from "./cftools-relay/history.js";
import type { Configuration, Occasion } from "./configuration.js";

export function applyTo(draft: Draft, configuration: Configuration, occasion: Occasion): Change[] {
  const { declarations, ...options } = configuration.plan(draft.workspace, occasion);
  return reconcile(draft, declarations, options);
}

/** Applies a file. Given the `folder` that it lies in, it takes in the history there too. */
export async function load(
  { catalog, journal }: { catalog: Catalog; journal: Journal },
  workspaceId: string,
  configuration: Configuration,
  { by, folder }: Occasion & { folder?: string | undefined },
): Promise<{ changes: Change[]; notes: string[] }> {
  const changes = await catalog.change(workspaceId, (draft) => {
    const changes = applyTo(draft, configuration, { by });
    if (by === "operator") refuseTakenUrls(catalog, draft.workspace, changes);
    return changes;
  });
  const workspace = catalog.workspace(workspaceId);
  const source = workspace.sources.find(({ id }) => changes.some(({ after }) => after?.id === id));
  const { historyFolder, notes } = configuration;
  if (!historyFolder || !source || folder === undefined) return { changes, notes };

  const since = Date.now() - catalog.policy.RETENTION;
  const seeded = await seedHistory(resolve(folder, historyFolder), {
    journal,
    workspace,
    source,
    since,
  });
  return { changes, notes: [...notes, ...seeded] };
}

/** The same server may move to another workspace, but a different one must not silence it. */
function refuseTakenUrls(catalog: Catalog, workspace: Workspace, changes: readonly Change[]): void {
  const isLoaded = ({ id }: Source): boolean => changes.some(({ after }) => after?.id === id);
  const others = [workspace, ...catalog.workspaces().filter(({ id }) => id !== workspace.id)]
    .flatMap(({ sources }) => sources)
    .filter((source) => !isLoaded(source));
  for (const { legacyPath, secret } of workspace.sources.filter(isLoaded)) {
    const holder = others.find(
      (other) => other.legacyPath === legacyPath && other.secret !== secret,
    );
    if (legacyPath === undefined || !holder) continue;
    throw new UserError(
      `${legacyUrl("", legacyPath)} belongs to the source "${holder.name}" already. Give this server another key under "servers", and change its URL in CFTools.`,
    );
  }
}

export function describeChange({ kind, action, before, after }: Change): string {
  const remark = action === "kept" ? ", because something else still uses it" : "";
  return `${action.padEnd(9)} ${KINDS[kind].noun} ${(after ?? before)?.name}${remark}`;
}
