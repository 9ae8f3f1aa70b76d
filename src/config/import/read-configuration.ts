import { LOCAL_WORKSPACE } from "../../model/config/workspace.js";
import { legacyConfiguration } from "./cftools-relay/read.js";
import type { Configuration, TextFile } from "./common/configuration.js";
import { CONFIG_FILE_LIMITS, READING_LIMITS } from "./common/reading-limits.js";
import { FILE_JOBS, type ParsedFiles, totalLengthOf } from "./file-jobs.js";
import { runFileJob } from "./file-runner.js";
import { readManifests } from "./manifests/read.js";
import { NO_SECRETS, type SecretStore } from "./manifests/secrets.js";

/** Parses files from chat or the API on a worker thread, charging the time to the workspace. */
export async function readConfiguration(
  workspaceId: string,
  files: readonly TextFile[],
  format?: "manifests",
): Promise<Configuration> {
  const parsed = await runFileJob(totalLengthOf(files), ({ parse }) =>
    parse(workspaceId, files, READING_LIMITS, format),
  );
  return configurationOf(workspaceId, parsed, NO_SECRETS);
}

/** Parses the operator's files on the current thread. For CLI commands, which serve no requests. */
export async function readLocalConfiguration(
  files: readonly TextFile[],
  secrets: SecretStore = NO_SECRETS,
): Promise<Configuration> {
  return configurationOf(LOCAL_WORKSPACE, FILE_JOBS.parse(files, CONFIG_FILE_LIMITS), secrets);
}

export function configurationOf(
  workspaceId: string,
  parsed: ParsedFiles,
  secrets: SecretStore,
): Promise<Configuration> {
  return parsed.format === "manifests"
    ? readManifests(workspaceId, parsed, secrets)
    : legacyConfiguration(workspaceId, parsed);
}
