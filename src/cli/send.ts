import { lookUp } from "../config/validation/kinds.js";
import { makeSample } from "../features/explain/sample.js";
import { checkTypeSpelling } from "../features/explain/spelling.js";
import { Vocabulary } from "../features/explain/vocabulary.js";
import { UserError } from "../lib/errors.js";
import { awaitsSecret, ingestUrl } from "../model/config/source.js";
import { providerOf } from "../providers/configured.js";
import { type Provider, TEST_HEADER } from "../providers/core/provider.js";
import { PROVIDERS, providerNamed } from "../providers/registry.js";
import type { Settings } from "../settings/settings.js";
import { callApi, requestRelay } from "./api-client.js";
import { withInstallation } from "./installation.js";

export interface SendOptions {
  workspace: string;
  source?: string;
}

/** Signs a sample event as its real sender would, and posts it to the source's URL. */
export function send(settings: Settings, type: string, options: SendOptions): Promise<string> {
  return withInstallation(settings, async ({ catalog, address }) => {
    const workspace = catalog.workspace(options.workspace);
    // Prefer a source from a loaded file, since the user wants to test that and not the demo.
    const loaded = workspace.sources.find(
      ({ declared, provider }) => declared && type in providerNamed(provider).eventTypes,
    );
    const sourceId = (options.source ? lookUp(workspace, "sources", options.source) : loaded)?.id;
    checkTypeSpelling(new Vocabulary(workspace, { sourceId }), type);
    const { source, event } = makeSample(new Vocabulary(workspace, { event: type, sourceId }));
    if (!source) {
      throw new UserError(
        `The workspace "${workspace.id}" has no source. Choose another workspace with --workspace.`,
      );
    }
    if (awaitsSecret(source)) {
      throw new UserError(
        `"${source.name}" has no secret yet. Enter it with /relay source secret.`,
      );
    }
    const provider = providerOf(source);
    if (provider.secretIsPublicKey) {
      const path = `/sources/${source.id}/test`;
      await callApi(settings, { workspace: workspace.id }, path, { type: event.type });
      return `Sent a sample ${event.type} to the source "${source.name}" through the API, since only ${provider.title} can sign one.`;
    }
    const url = ingestUrl(address.publicUrl, workspace.id, source);
    const signed = provider.sign(event, source.secret ?? "", { url, source });
    await requestRelay(ingestUrl(address.url, workspace.id, source), {
      ...signed,
      headers: { ...signed.headers, [TEST_HEADER]: "true" },
    });
    const sent = `Sent a sample ${event.type} to the source "${source.name}". The relay took it.`;
    return [sent, ...missingSourceNote(provider, event.type)].join("\n");
  });
}

/** Explains a placeholder payload, when the type's real sample belongs to another provider. */
function missingSourceNote(used: Provider, type: string): string[] {
  const documenting = PROVIDERS.find(({ eventTypes }) => Object.hasOwn(eventTypes, type));
  if (!documenting || Object.hasOwn(used.eventTypes, type)) return [];
  return [
    `${used.title} has no sample of this type, so the payload is a placeholder. For ${documenting.title}'s sample, send it to a source with the provider "${documenting.name}".`,
  ];
}
