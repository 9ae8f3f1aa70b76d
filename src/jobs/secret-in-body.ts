import { UserError } from "../lib/errors.js";
import { stringifyJson } from "../lib/json.js";
import { chargeCpu } from "../lib/workers/cpu-budget.js";
import { DISTINCTIVE_LENGTH } from "../model/events/credentials.js";
import { readContent } from "../providers/core/body.js";
import type { InboundRequest } from "../providers/core/provider.js";
import { READING_COST } from "./read-events.js";

/**
 * Whether a request's body holds one of the secrets, also behind JSON escapes, form encoding or
 * another charset. A short secret could occur by chance, so it counts only as the whole value of a
 * field whose name ends in "secret" or "token".
 */
export function hasSecretInBody(request: InboundRequest, secrets: readonly string[]): boolean {
  // Between threads, a buffer arrives as plain bytes.
  const body = Buffer.from(request.body.buffer, request.body.byteOffset, request.body.length);
  chargeCpu(READING_COST * body.length);
  const json = decodedAsJson({ ...request, body });
  return secrets.some((secret) => {
    const quoted = JSON.stringify(secret);
    return secret.length < DISTINCTIVE_LENGTH
      ? json.includes(`secret":${quoted}`) || json.includes(`token":${quoted}`)
      : body.includes(secret) || json.includes(quoted.slice(1, -1));
  });
}

function decodedAsJson(request: InboundRequest): string {
  try {
    // Without the URL, an empty body is not replaced by the query.
    const { payloads } = readContent({ ...request, url: "" }, { acceptsInvalidJson: true });
    return stringifyJson(payloads);
  } catch (error) {
    // A provider with a parser of its own may accept a body that this one does not.
    if (error instanceof UserError) return "";
    throw error;
  }
}
