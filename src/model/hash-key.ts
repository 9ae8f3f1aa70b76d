import { createHash } from "node:crypto";

/** A short, fixed-length key for text of any length and content. */
export function hashKey(...parts: readonly (string | number)[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("base64url").slice(0, 22);
}
