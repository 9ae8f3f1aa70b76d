import { LOCAL_WORKSPACE } from "../../model/config/workspace.js";
import { legacyConfiguration } from "./cftools-relay/read.js";
import type { Configuration, TextFile } from "./common/configuration.js";
import { OWN_FILE_LIMITS, READING_LIMITS } from "./common/reading-limits.js";
import { FILE_JOBS, lengthOf, type Parsed } from "./file-jobs.js";
import { runFileJob } from "./file-runner.js";
import { readManifests } from "./manifests/read.js";
import { NO_SECRETS, type SecretStore } from "./manifests/secrets.js";

/** Reads the files that a workspace sent, in its turns. */
export async function readConfiguration(
  workspaceId: string,
  files: readonly TextFile[],
  format?: "manifests",
): Promise<Configuration> {
  const parsed = await runFileJob(lengthOf(files), ({ parse }) =>
    parse(workspaceId, files, READING_LIMITS, format),
  );
  return configurationOf(workspaceId, parsed, NO_SECRETS);
}

/** Reads the operator's own files on this thread, for a process that has nobody else to answer. */
export async function readOwnConfiguration(
  files: readonly TextFile[],
  secrets: SecretStore = NO_SECRETS,
): Promise<Configuration> {
  return configurationOf(LOCAL_WORKSPACE, FILE_JOBS.parse(files, OWN_FILE_LIMITS), secrets);
}

export function configurationOf(
  workspaceId: string,
  parsed: Parsed,
  secrets: SecretStore,
): Promise<Configuration> {
  return parsed.format === "manifests"
    ? readManifests(workspaceId, parsed, secrets)
    : legacyConfiguration(workspaceId, parsed);
}
