import type { HmacConfig, TokenConfig, Verification } from "../../model/config/verification.js";
import { equalInConstantTime } from "../core/constant-time.js";
import { hmac, hmacName, spells } from "./digest.js";
import { nearMiss } from "./near-miss.js";
import { headerOf, missingHeader, type Scheme, WRONG_SECRET } from "./scheme.js";
import { sharedToken, tokensIn } from "./shared-token.js";

const UNCHECKED: Scheme = {
  description: "None: every request is taken",
  verify: () => undefined,
  sign: () => ({}),
};

/** The scheme that a source's `verificationConfig` describes. */
export function schemeFor(config: Verification): Scheme {
  if (config.type === "none") return UNCHECKED;
  return config.type === "hmac" ? bodyHmac(config) : anyToken(config);
}

/** Many senders can be given nothing but a URL. */
function anyToken(config: TokenConfig): Scheme {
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
      const signature = value && (after(prefix, value) ?? (config.prefix ? undefined : value));
      if (signature && spells(signature, hmac(algorithm, secret, [request.body]), encoding))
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
  const written = tokenPrefix(config);
  return {
    description: `The secret itself, in ${header}: ${written}<secret>`,
    verify(request, secret) {
      const value = headerOf(request, header);
      if (!value) return missingHeader(header);
      const readings = [after(prefix ?? "Bearer ", value), prefix ? undefined : value];
      if (readings.some((token) => token && equalInConstantTime(token, secret))) return undefined;
      return equalInConstantTime(value.slice(-secret.length), secret)
        ? `The token would pass with ${value.length === secret.length ? "no" : "another"} prefix. Set that with /relay source edit, or change the sender.`
        : `The token in ${header} is not this source's secret. Give both sides the same one; /relay source secret sets Relay's.`;
    },
    sign: (_request, secret) => ({ [header]: written + secret }),
  };
}

export function tokenPrefix({ header, prefix }: TokenConfig): string {
  const usual = header.toLowerCase() === "authorization" ? "Bearer " : "";
  // Discord trims the space from "Token ".
  return (prefix ?? usual).replace(/[a-z]$/i, "$& ");
}

function after(prefix: string, value: string): string | undefined {
  const isThere = value.slice(0, prefix.length).toLowerCase() === prefix.toLowerCase();
  return isThere ? value.slice(prefix.length).trimStart() : undefined;
}
