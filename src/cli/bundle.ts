import { type Settings, secretsOf } from "../app/settings.js";
import type { TextFile } from "../config/configuration.js";
import type { SecretRef } from "../config/manifests/secrets.js";
import { readConfiguration } from "../config/read-configuration.js";

/** The files, and beside them the secrets that they refer to on this machine, as `Secret` documents. */
export function withSecrets(files: readonly TextFile[], settings: Settings): TextFile[] {
  const store = secretsOf(settings);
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
  readConfiguration(files, { ...store, find });
  return documents.length > 0
    ? [...files, { name: "secrets", text: documents.join("\n---\n") }]
    : [...files];
}
