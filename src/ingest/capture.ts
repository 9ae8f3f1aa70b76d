import { jobs } from "../jobs/jobs.js";
import { runStep } from "../lib/concurrency/main-thread.js";
import { isUnverified, type Source, secretsOf } from "../model/config/source.js";
import type { RawHead, RawRequest } from "../model/events/raw-request.js";
import { providerOf } from "../providers/configured.js";
import type { InboundRequest } from "../providers/core/provider.js";
import { endToEndHeaders, queryOf, withoutTokens } from "../providers/raw-head.js";
import { whyUnverified } from "./verify.js";

const SECRET_IN_BODY =
  "The request has the source's secret in its body, so it is never passed on unchanged. Turn off passthrough on the destination, then replay.";
const ABOUT_A_MESSAGE =
  "The request edits or deletes an earlier message, which passthrough cannot pass on. Use a destination without passthrough.";

/**
 * Returns what a passthrough destination may get of an accepted request. `sent` is the body as it
 * arrived, which differs from `request.body` if it was compressed.
 */
export async function captureRequest(
  workspaceId: string,
  source: Source,
  request: InboundRequest,
  sent: Buffer,
): Promise<RawRequest> {
  const { method, url, headers } = request;
  if (method !== "POST" && method !== "PUT") return { refusal: ABOUT_A_MESSAGE };
  const secrets = secretsOf(source);
  if (secrets.length > 0 && (await jobs.hasSecretInBody(workspaceId, request, secrets)))
    return { refusal: SECRET_IN_BODY };

  return runStep(workspaceId, () => {
    // Relay verifies a signature against the decompressed body, so those are the signed bytes.
    const isDecompressed = sent !== request.body && isBodySigned(source, request);
    const head: RawHead = {
      method,
      query: queryOf(url),
      headers: endToEndHeaders(headers, { isDecompressed }),
      verified: hasVerifiedTimestamp(source, request)
        ? { provider: source.provider, url }
        : undefined,
    };
    return { ...withoutTokens(head, source), body: isDecompressed ? request.body : sent };
  });
}

function isBodySigned(source: Source, request: InboundRequest): boolean {
  const emptied = { ...request, body: Buffer.alloc(0) };
  return whyUnverified(providerOf(source), source, emptied) !== undefined;
}

/** False for a request that passed by its token, whichever signature headers it also has. */
function hasVerifiedTimestamp(source: Source, request: InboundRequest): boolean {
  const { verify, renewSignature } = providerOf(source);
  if (!renewSignature || isUnverified(source)) return false;
  return secretsOf(source, request.receivedAt).some(
    (secret) =>
      verify(request, secret, source) === undefined &&
      renewSignature(request, [secret]) !== undefined,
  );
}
