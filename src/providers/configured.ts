import type { Source } from "../model/config/source.js";
import type { Provider } from "./core/provider.js";
import { generic } from "./generic/index.js";
import { providerNamed } from "./registry.js";
import { schemeFor } from "./schemes/configurable.js";
import { signWith } from "./schemes/scheme.js";

type ProviderSettings = Pick<Source, "provider" | "verificationConfig">;

const OVERRIDE_NOTE =
  "This source has its own verification in place of the provider's. `/relay source edit verify:default` undoes that.";

const providerCache = new WeakMap<ProviderSettings, Provider>();

/**
 * Returns a source's provider. If the source has a `verificationConfig`, it replaces the provider's
 * verification and signing.
 */
export function providerOf(source: ProviderSettings): Provider {
  const provider = providerCache.get(source) ?? configure(source);
  providerCache.set(source, provider);
  return provider;
}

function configure({ provider: name, verificationConfig: config }: ProviderSettings): Provider {
  const provider = providerNamed(name);
  if (!config) return provider;
  const scheme = schemeFor(config);
  return {
    ...provider,
    scheme: scheme.description,
    secretFrom: config.type === "token" ? "relay" : provider.secretFrom,
    secretIsPublicKey: false,
    secretIsInBody: false,
    setupSteps: (context) => [
      ...provider.setupSteps(context),
      ...(provider === generic ? [] : [OVERRIDE_NOTE]),
    ],
    verify: scheme.verify,
    renewSignature: scheme.renew,
    sign: (event, secret, context) =>
      signWith(scheme, provider.sign(event, secret, context), secret, context.url),
  };
}
