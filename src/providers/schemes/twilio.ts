import { createHash } from "node:crypto";
import type { InboundRequest } from "../core/provider.js";
import { hmac, matchesDigest } from "./digest.js";
import { headerOf, missingHeader, type Scheme, WRONG_SECRET_OR_URL } from "./scheme.js";

const HEADER = "X-Twilio-Signature";
/**
 * A form must be sorted before it is verified. This caps that cost for unauthenticated requests.
 */
const MAX_FORM_BYTES = 128 * 1024;

export const twilioScheme: Scheme = {
  description: `HMAC-SHA1 of the URL and the sorted form fields, in ${HEADER}: <base64>`,
  verify(request, secret) {
    const signature = headerOf(request, HEADER);
    if (!signature) return missingHeader(HEADER);
    // For a JSON body, Twilio puts the body's hash in the URL and signs only the URL.
    const bodyHash = /[?&]bodySHA256=([^&]*)/.exec(request.url)?.[1];
    if (bodyHash === undefined && request.body.length > MAX_FORM_BYTES)
      return "The form is larger than any that Twilio sends. Use a generic source for other senders.";
    if (bodyHash !== undefined && !matchesDigest(bodyHash, sha256(request.body), "hex"))
      return "The body does not match the URL's bodySHA256. Check that no proxy rewrites it.";

    const fields = bodyHash === undefined ? sortedFields(request) : "";
    const settings = headerOf(request, "X-Twilio-Webhooks-Signature-Settings");
    const algorithm = settings?.includes("HMAC_SHA256") ? "sha256" : "sha1";
    const isSignedFor = (url: string): boolean =>
      matchesDigest(signature, hmac(algorithm, secret, [url, fields]), "base64");
    return portVariantsOf(request.url).some(isSignedFor) ? undefined : WRONG_SECRET_OR_URL;
  },
  sign: (request, secret) => ({
    [HEADER]: hmac("sha1", secret, [request.url, sortedFields(request)]).toString("base64"),
  }),
};

function sha256(body: Buffer): Buffer {
  return createHash("sha256").update(body).digest();
}

function sortedFields({ body }: InboundRequest): string {
  // Sorting "name\0value" orders by name, then by value.
  const pairs = [...new URLSearchParams(body.toString())].map((pair) => pair.join("\0"));
  return [...new Set(pairs)]
    .sort()
    .map((pair) => pair.replace("\0", ""))
    .join("");
}

/** Returns the URL with and without its port, because only some Twilio products sign the port. */
function portVariantsOf(url: string): string[] {
  const [, host = "", port, rest = ""] = /^(\w+:\/\/[^/]+?)(:\d+)?(\/.*)$/.exec(url) ?? [];
  if (!host) return [url];
  return [host + rest, host + (port ?? (host.startsWith("https") ? ":443" : ":80")) + rest];
}
