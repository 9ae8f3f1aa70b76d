import { createHmac } from "node:crypto";

/** One `v1,<base64>` entry of a Standard Webhooks signature header. The timestamp is in seconds. */
export function standardSignature(
  secret: string,
  id: string,
  timestamp: string,
  body: string | Buffer,
): string {
  const key = Buffer.from(secret.replace(/^(v1,)?whsec_/, ""), "base64");
  return `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.`).update(body).digest("base64")}`;
}
