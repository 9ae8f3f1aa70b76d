import type { z } from "zod";
import { readTextFiles } from "../config/import/common/text-file.js";
import { exportManifests } from "../config/import/export-manifests.js";
import { isCftoolsRelayFile } from "../config/import/file-jobs.js";
import type { appliedJson } from "../http/api/files.js";
import { UserError } from "../lib/errors.js";
import { LOCAL_WORKSPACE } from "../model/config/workspace.js";
import type { Settings } from "../settings/settings.js";
import { type ApiTarget, callApi } from "./api-client.js";
import { withInstallation } from "./installation.js";
import { withSecrets } from "./with-secrets.js";

export interface ApplyOptions extends ApiTarget {
  file: string[];
  dryRun?: boolean;
  prune?: boolean;
  set?: string;
}

export async function apply(
  settings: Settings,
  { file, dryRun, prune, set, ...target }: ApplyOptions,
): Promise<string> {
  const read = file.flatMap(readTextFiles);
  const legacy = read.find(isCftoolsRelayFile);
  if (legacy)
    throw new UserError(`${legacy.name} is not a manifest. For a config.json, use "relay import".`);
  const body = { files: await withSecrets(read, settings), dryRun, prune, set };
  const {
    changes,
    notes,
    warnings = [],
  } = await callApi<z.output<typeof appliedJson> & { warnings?: string[] }>(
    settings,
    target,
    "/apply",
    body,
  );

  const lines = changes.flatMap(({ kind, name, action, difference, ingestUrl, token }) => [
    `${kind}/${name} ${action === "kept" ? "kept, because something else still uses it" : action}`,
    ...(dryRun ? difference : []).map((line) => `    ${line}`),
    ...(action === "created" && ingestUrl && !dryRun ? [`    ${ingestUrl}`] : []),
    ...(token ? [`    RELAY_TUNNEL_TOKEN=${token} (shown only this once)`] : []),
  ]);
  return [
    ...lines,
    ...notes,
    ...warnings,
    ...(dryRun ? ["This was a dry run: nothing was changed."] : []),
  ].join("\n");
}

/**
 * Exports from the data folder, which also works while the relay is stopped. With `--url`, it uses
 * that relay's API.
 */
export async function exportWorkspace(settings: Settings, target: ApiTarget): Promise<string> {
  if (target.url) return (await callApi<{ yaml: string }>(settings, target, "/export")).yaml;
  return withInstallation(settings, async ({ catalog }) =>
    exportManifests(catalog.workspace(target.workspace ?? LOCAL_WORKSPACE)),
  );
}
