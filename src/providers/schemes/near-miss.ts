import {
  ALGORITHMS,
  type Algorithm,
  ENCODINGS,
  type Encoding,
  type HmacConfig,
} from "../../model/config/verification.js";
import type { InboundRequest } from "../core/provider.js";
import { hmac, matchesDigest } from "./digest.js";

/**
 * Unauthenticated requests can trigger this search, so a larger body is hashed only with the
 * configured algorithm.
 */
const MAX_BODY_FOR_OTHER_ALGORITHMS = 256 * 1024;
const MAX_HEADER_LENGTH = 200;
const SIGNATURE_LENGTHS: Record<Algorithm, Record<Encoding, number>> = {
  sha1: { hex: 40, base64: 28 },
  sha256: { hex: 64, base64: 44 },
  sha512: { hex: 128, base64: 88 },
};
const ALPHABETS: Record<Encoding, RegExp> = { hex: /^[\da-f]+$/i, base64: /^[a-z\d+/]+=+$/i };
/**
 * A prefix is quoted in the error only if it matches this pattern. Longer or more unusual text
 * could contain a second signature.
 */
const QUOTABLE_PREFIX = /^[\w-]{0,15}[=:,]? ?$/;

type Settings = Omit<Required<HmacConfig>, "type"> & { prefix: string };

/**
 * Diagnoses a rejected signature. Returns a message that names the header, algorithm, encoding or
 * prefix with which it would pass, or undefined if no such settings exist.
 */
export function nearMiss(
  request: InboundRequest,
  secret: string,
  config: HmacConfig,
): string | undefined {
  const found = settingsThatPass(request, secret, config);
  if (!found) return undefined;
  const { header, algorithm, encoding, prefix } = found;
  const prefixes = config.prefix === undefined ? ["", `${algorithm}=`] : [config.prefix.trim()];
  const changes = [
    header !== config.header.toLowerCase() && `the header ${header}`,
    algorithm !== config.algorithm && `the algorithm ${algorithm}`,
    encoding !== config.encoding && `the encoding ${encoding}`,
    !prefixes.includes(prefix.trim()) && describePrefix(prefix, secret),
  ].filter(Boolean);
  return `The signature would pass with ${changes.join(" and ")}. Set that with /relay source edit, or change the sender.`;
}

function settingsThatPass(
  { headers, body }: InboundRequest,
  secret: string,
  config: HmacConfig,
): Settings | undefined {
  const algorithms = body.length > MAX_BODY_FOR_OTHER_ALGORITHMS ? [config.algorithm] : ALGORITHMS;
  for (const algorithm of algorithms) {
    let digest: Buffer | undefined;
    for (const [header, value] of Object.entries(headers)) {
      if (typeof value !== "string" || value.length > MAX_HEADER_LENGTH) continue;
      for (const encoding of ENCODINGS) {
        const start = value.length - SIGNATURE_LENGTHS[algorithm][encoding];
        if (start < 0 || !ALPHABETS[encoding].test(value.slice(start))) continue;
        digest ??= hmac(algorithm, secret, [body]);
        if (matchesDigest(value.slice(start), digest, encoding))
          return { header, algorithm, encoding, prefix: value.slice(0, start) };
      }
    }
  }
  return undefined;
}

function describePrefix(prefix: string, secret: string): string {
  if (prefix === "") return "no prefix";
  const isQuotable = QUOTABLE_PREFIX.test(prefix) && !prefix.includes(secret);
  return isQuotable ? `the prefix "${prefix}"` : "another prefix";
}
