import { createHmac } from "node:crypto";
import type { Algorithm, Encoding } from "../../model/config/verification.js";
import { equalInConstantTime } from "../core/constant-time.js";

export function hmac(
  algorithm: Algorithm,
  secret: string,
  parts: readonly (string | Buffer)[],
): Buffer {
  const mac = createHmac(algorithm, secret);
  for (const part of parts) mac.update(part);
  return mac.digest();
}

/** Whether `signature` is `digest` in the given encoding. Compares in constant time. */
export function matchesDigest(signature: string, digest: Buffer, encoding: Encoding): boolean {
  const given = encoding === "hex" ? signature.toLowerCase() : signature;
  return equalInConstantTime(given, digest.toString(encoding));
}

/** Returns a display name such as `HMAC-SHA256`. */
export function hmacName(algorithm: Algorithm): string {
  return `HMAC-${algorithm.toUpperCase()}`;
}
