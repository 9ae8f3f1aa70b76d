import type { Source } from "../model/source.js";
import type { InboundRequest, Provider } from "../providers/provider.js";

const CREDENTIAL = /authorization|cookie|signature|hmac|token|secret|passw|api-?key|jwt|^x-auth/;

/** Undefined when the request fits the source's secret, or one it replaced less than a day ago. */
export function whyUnverified(
  provider: Provider,
  source: Source,
  request: InboundRequest,
): string | undefined {
  const { secret, previousSecret } = source;
  if (secret === undefined) {
    return `This source has no secret yet. Copy it from ${provider.title} into /relay source secret, or into the file that has the source.`;
  }
  const reason = provider.verify(request, secret, source);
  if (reason === undefined || !previousSecret) return reason;
  const inGrace = Date.parse(previousSecret.expiresAt) > request.receivedAt;
  return inGrace && provider.verify(request, previousSecret.secret, source) === undefined
    ? undefined
    : reason;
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
