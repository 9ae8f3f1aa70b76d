import { UserError } from "../model/errors.js";
import { didYouMean } from "../model/suggest.js";
import { cftools } from "./cftools/index.js";
import { generic } from "./generic/index.js";
import type { Provider } from "./provider.js";
import { ssh } from "./ssh/index.js";

export const PROVIDERS: readonly [Provider, ...Provider[]] = [cftools, ssh, generic];

const BY_NAME = new Map(PROVIDERS.map((provider) => [provider.name, provider]));

export function providerNamed(name: string): Provider {
  const provider = BY_NAME.get(name);
  if (provider) return provider;
  const names = [...BY_NAME.keys()];
  throw new UserError(
    `Unknown provider "${name}".${didYouMean(name, names)} Use one of: ${names.join(", ")}.`,
    "VALIDATION_ERROR",
    ["provider"],
  );
}
