import type { Source } from "../model/config/source.js";
import type { Provider } from "./core/provider.js";
import { generic } from "./generic/index.js";
import { providerNamed } from "./registry.js";
import { schemeFor } from "./schemes/configurable.js";
import { signWith } from "./schemes/scheme.js";

type Configured = Pick<Source, "provider" | "verificationConfig">;

const OVERRIDDEN =
  "This source has its own verification in place of the provider's. `/relay source edit verify:default` undoes that.";

const made = new WeakMap<Configured, Provider>();

/** A source's provider, with the source's own verification in place of the provider's. */
export function providerOf(source: Configured): Provider {
  const provider = made.get(source) ?? configure(source);
  made.set(source, provider);
  return provider;
}

function configure({ provider: name, verificationConfig: config }: Configured): Provider {
  const provider = providerNamed(name);
  if (!config) return provider;
  const scheme = schemeFor(config);
  return {
    ...provider,
    scheme: scheme.description,
    secretFrom: config.type === "token" ? "relay" : provider.secretFrom,
    secretIsPublicKey: false,
    setupSteps: (context) => [
      ...provider.setupSteps(context),
      ...(provider === generic ? [] : [OVERRIDDEN]),
    ],
    verify: scheme.verify,
    sign: (event, secret, context) =>
      signWith(scheme, provider.sign(event, secret, context), secret, context.url),
  };
}
