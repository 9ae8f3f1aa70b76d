import { hash } from "node:crypto";

/** A short, fixed-length key for text of any length and content. */
export function hashKey(...parts: readonly (string | number)[]): string {
  return hash("sha256", JSON.stringify(parts), "base64url").slice(0, 22);
}
