import { readCftoolsRelayFile } from "./cftools-relay/read.js";
import type { Configuration, TextFile } from "./configuration.js";
import { readManifests } from "./manifests/read.js";
import { NO_SECRETS, type SecretStore } from "./manifests/secrets.js";

export function readConfiguration(
  files: readonly TextFile[],
  secrets: SecretStore = NO_SECRETS,
): Configuration {
  const [only] = files;
  return only && files.length === 1 && isCftoolsRelayFile(only)
    ? readCftoolsRelayFile(only)
    : readManifests(files, secrets);
}

/** JSON can be a manifest too, and then says so. */
export function isCftoolsRelayFile({ name, text }: TextFile): boolean {
  return (/\.json$/i.test(name) || /^\s*\{/.test(text)) && !/\bapiVersion\b/.test(text);
}
