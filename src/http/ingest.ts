import type { IncomingMessage, ServerResponse } from "node:http";
import type { Knock } from "../intake/intake.js";
import { UserError } from "../model/errors.js";
import type { InboundRequest } from "../providers/provider.js";
import type { SourceAddress } from "./legacy-route.js";
import { withBody } from "./read-body.js";
import { sendError, sendJson, statusOf, toUserError } from "./respond.js";
import type { IngestParts } from "./services.js";

/** A request as Express has it, or at least its address and its whole URL. */
export type IngestRequest = IncomingMessage & { ip: string | undefined; originalUrl?: string };

/** Hands a request to the source behind its URL, and notes why if it is refused. */
export async function ingest(
  { settings, tenancy, intake, refusals, answered, publicUrl, log }: IngestParts,
  { workspace: workspaceId, slug }: SourceAddress,
  request: IngestRequest,
  response: ServerResponse,
): Promise<void> {
  const startedAt = performance.now();
  const source = tenancy.workspace(workspaceId).sources.find((each) => each.slug === slug);
  const read: Knock["read"] = (party, use) =>
    withBody(request, { party, limit: settings.MAX_BODY, setting: "MAX_BODY" }, (body) =>
      use({
        method: request.method ?? "POST",
        url: publicUrl + (request.originalUrl ?? request.url),
        // Only Set-Cookie is ever a list, and no provider reads that.
        headers: request.headers as InboundRequest["headers"],
        body,
        receivedAt: Date.now(),
      }),
    );

  try {
    if (!source || !tenancy.isAllowed(workspaceId)) {
      throw new UserError(
        "No source has this URL. Copy it from /relay source show, or from what the relay prints at start.",
        "NOT_FOUND",
      );
    }
    const closed = tenancy.whyClosed(workspaceId);
    if (closed) throw new UserError(closed, "FORBIDDEN");
    const address = (): string => request.ip ?? "unknown";
    const { status, body } = await intake.receive({ workspaceId, source, address, read });
    sendJson(response, status, body);
  } catch (caught) {
    const error = toUserError(caught, log);
    const status = statusOf(error);
    if (source) refusals.note({ workspaceId, sourceId: source.id, status, reason: error.message });
    sendError(response, error);
  }
  answered(response.statusCode, performance.now() - startedAt);
}
