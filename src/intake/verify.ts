import { UserError } from "../model/errors.js";
import type { Source } from "../model/source.js";
import type { InboundRequest, Provider } from "../providers/provider.js";

const CREDENTIAL = /authorization|cookie|signature|hmac|token|secret|passw|api-?key|jwt|^x-auth/;

/** Throws unless the request fits the source's secret, or the one it replaced less than a day ago. */
export function verify(provider: Provider, source: Source, request: InboundRequest): void {
  const { secret, previousSecret } = source;
  if (secret === undefined) {
    throw new UserError(
      `This source has no secret yet. Copy it from ${provider.title} into /relay source secret.`,
      "UNAUTHORIZED",
    );
  }
  const reason = provider.verify(request, secret, source);
  if (reason === undefined) return;
  const inGrace = previousSecret && Date.parse(previousSecret.expiresAt) > request.receivedAt;
  if (inGrace && provider.verify(request, previousSecret.secret, source) === undefined) return;
  throw new UserError(reason, "UNAUTHORIZED");
}

/** The headers that may be stored and shown. */
export function withoutCredentials(request: InboundRequest): Record<string, string> {
  const kept: Record<string, string> = {};
  for (const name in request.headers) {
    const value = request.headers[name];
    if (typeof value === "string" && !CREDENTIAL.test(name)) kept[name] = value;
  }
  return kept;
}
