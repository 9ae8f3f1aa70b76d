import { isUnverified, type Source } from "../model/config/source.js";
import { DISTINCTIVE_LENGTH, isCredential } from "../model/events/credentials.js";
import type { InboundRequest, Provider } from "../providers/core/provider.js";

/**
 * Returns why the request fails verification. Undefined if it matches the source's secret, or a
 * previous secret that was replaced less than a day ago.
 */
export function whyUnverified(
  provider: Provider,
  source: Source,
  request: InboundRequest,
): string | undefined {
  if (isUnverified(source)) return undefined;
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

/** Returns the request's headers that may be stored and shown. */
export function withoutCredentials(
  request: InboundRequest,
  source: Source,
): Record<string, string> {
  const { verificationConfig: config, secret, previousSecret } = source;
  const configured = config && "header" in config ? config.header.toLowerCase() : undefined;
  const kept: Record<string, string> = {};
  for (const name in request.headers) {
    const value = request.headers[name];
    if (typeof value !== "string" || name === configured) continue;
    if (containsSecret(value, secret) || containsSecret(value, previousSecret?.secret)) continue;
    if (isCredential(name, value) && !isTypeOrIdHeader(source, name)) continue;
    kept[name] = value;
  }
  return kept;
}

/** Whether the source is configured to read the event type or the delivery id from this header. */
function isTypeOrIdHeader({ eventTypePath, deliveryIdPath }: Source, name: string): boolean {
  return [eventTypePath, deliveryIdPath].some((path) => path?.toLowerCase() === `headers.${name}`);
}

function containsSecret(value: string, secret: string | undefined): boolean {
  if (secret === undefined) return false;
  return secret.length < DISTINCTIVE_LENGTH ? value === secret : value.includes(secret);
}
