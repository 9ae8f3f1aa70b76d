import type { HmacConfig, TokenConfig, Verification } from "../../model/config/verification.js";
import { equalInConstantTime } from "../core/constant-time.js";
import { hmac, hmacName, matchesDigest } from "./digest.js";
import { nearMiss } from "./near-miss.js";
import { headerOf, missingHeader, type Scheme, USE_SAME_SECRET, WRONG_SECRET } from "./scheme.js";
import { sharedToken, tokensIn } from "./shared-token.js";

const UNCHECKED: Scheme = {
  description: "None: every request is accepted",
  verify: () => undefined,
  sign: () => ({}),
};

/** Builds the scheme that a source's `verificationConfig` describes. */
export function schemeFor(config: Verification): Scheme {
  if (config.type === "none") return UNCHECKED;
  return config.type === "hmac" ? bodyHmac(config) : headerOrUrlToken(config);
}

/**
 * Accepts the secret in the configured header, or anywhere that `sharedToken` accepts it. Many
 * senders let the user configure only a URL.
 */
function headerOrUrlToken(config: TokenConfig): Scheme {
  const inHeader = headerToken(config);
  return {
    ...inHeader,
    description: `${inHeader.description}, or in the URL`,
    verify(request, secret) {
      const tokens = tokensIn(request);
      if (tokens.some((token) => equalInConstantTime(token, secret))) return undefined;
      const isInHeader = tokens.length === 0 || headerOf(request, config.header) !== undefined;
      return (isInHeader ? inHeader : sharedToken).verify(request, secret);
    },
  };
}

function bodyHmac(config: HmacConfig): Scheme {
  const { algorithm, header, encoding, prefix = `${algorithm}=` } = config;
  return {
    description: `${hmacName(algorithm)} of the body, in ${header}: ${prefix}<${encoding}>`,
    verify(request, secret) {
      const value = headerOf(request, header);
      const signature =
        value && (stripPrefix(prefix, value) ?? (config.prefix ? undefined : value));
      if (signature && matchesDigest(signature, hmac(algorithm, secret, [request.body]), encoding))
        return undefined;
      return nearMiss(request, secret, config) ?? (value ? WRONG_SECRET : missingHeader(header));
    },
    sign: ({ body }, secret) => ({
      [header]: prefix + hmac(algorithm, secret, [body]).toString(encoding),
    }),
  };
}

export function headerToken(config: TokenConfig): Scheme {
  const { header, prefix } = config;
  const sentPrefix = tokenPrefix(config);
  return {
    description: `The secret itself, in ${header}: ${sentPrefix}<secret>`,
    verify(request, secret) {
      const value = headerOf(request, header);
      if (!value) return missingHeader(header);
      const candidates = [stripPrefix(prefix ?? "Bearer ", value), prefix ? undefined : value];
      if (candidates.some((token) => token && equalInConstantTime(token, secret))) return undefined;
      return equalInConstantTime(value.slice(-secret.length), secret)
        ? `The token would pass with ${value.length === secret.length ? "no" : "another"} prefix. Set that with /relay source edit, or change the sender.`
        : `The token in ${header} is not this source's secret. ${USE_SAME_SECRET}`;
    },
    sign: (_request, secret) => ({ [header]: sentPrefix + secret }),
  };
}

/** Returns the text that precedes the secret in the header. */
export function tokenPrefix({ header, prefix }: TokenConfig): string {
  const defaultPrefix = header.toLowerCase() === "authorization" ? "Bearer " : "";
  // Discord trims the trailing space from a command option such as "Token ", so restore it.
  return (prefix ?? defaultPrefix).replace(/[a-z]$/i, "$& ");
}

function stripPrefix(prefix: string, value: string): string | undefined {
  const hasPrefix = value.slice(0, prefix.length).toLowerCase() === prefix.toLowerCase();
  return hasPrefix ? value.slice(prefix.length).trimStart() : undefined;
}
