// Writes ignore query parameters and bodies that they do not read, and clients may rely on that.
// A request for a dry run is the exception: ignoring it would make the change for real.
import type { IncomingMessage } from "node:http";
import { SMALL_BYTES } from "../../../lib/concurrency/memory-budget.js";
import { UserError } from "../../../lib/errors.js";
import { isJsonObject, tryParseJson } from "../../../lib/json.js";
import { withBody } from "../../hardening/read-body.js";
import type { BodyLimits } from "../../hardening/upload.js";

const DRY_RUN = /^dry[-_]?run$/i;

/**
 * Throws if `input` asks for a dry run. Use it on a query or body in which the operation supports
 * none.
 */
export function refuseDryRun(input: unknown): void {
  const [name] =
    Object.entries(isJsonObject(input) ? input : {}).find(
      ([key, value]) => DRY_RUN.test(key) && String(value) !== "false",
    ) ?? [];
  if (name === undefined) return;
  throw new UserError(
    `Unknown field "${name}". Nothing was changed. Where an operation has a dry run, /api/openapi.json lists it as a field of the body.`,
  );
}

/** Throws if the body asks for a dry run. Use it for an operation that takes no body. */
export function refuseDryRunInBody(request: IncomingMessage, limits: BodyLimits): Promise<void> {
  return withBody(request, limits, async (body) => {
    if (body.length <= SMALL_BYTES) refuseDryRun(tryParseJson(body.toString()));
  });
}
