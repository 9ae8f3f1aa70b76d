import type { TextFile } from "../config/import/common/configuration.js";
import type { SecretRef } from "../config/import/manifests/secrets.js";
import { localSecretsOf } from "../config/import/manifests/secrets.js";
import { readLocalConfiguration } from "../config/import/read-configuration.js";
import type { Settings } from "../settings/settings.js";

/**
 * Returns the files plus one more, which holds the secrets that they refer to as `Secret`
 * documents. The secrets are read on this machine, since the relay may run on another.
 */
export async function withSecrets(
  files: readonly TextFile[],
  settings: Settings,
): Promise<TextFile[]> {
  const store = localSecretsOf(settings);
  const documents: string[] = [];
  const find = (ref: SecretRef, field: string): string | undefined => {
    const secret = store.find(ref, field);
    documents.push(
      JSON.stringify({
        apiVersion: "v1",
        kind: "Secret",
        metadata: { name: ref.name },
        stringData: { [ref.key]: secret },
      }),
    );
    return secret;
  };
  await readLocalConfiguration(files, { ...store, find });
  return documents.length > 0
    ? [...files, { name: "secrets", text: documents.join("\n---\n") }]
    : [...files];
}
