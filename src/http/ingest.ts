import type { Request, Response } from "express";
import type { Services } from "../app/services.js";
import { UserError } from "../model/errors.js";
import type { InboundRequest } from "../providers/provider.js";
import { allowsWorkspace } from "../settings/settings.js";
import type { SourceAddress } from "./legacy-route.js";
import { readBody } from "./read-body.js";
import { sendError, sendJson, statusOf, toUserError } from "./respond.js";

/** Hands a request to the source behind its URL, and notes why if it is refused. */
export async function ingest(
  { settings, catalog, intake, refusals, metrics, publicUrl, log }: Services,
  { workspace: workspaceId, slug }: SourceAddress,
  request: Request,
  response: Response,
): Promise<void> {
  const startedAt = performance.now();
  const source = catalog.workspace(workspaceId).sources.find((each) => each.slug === slug);
  const read = async (): Promise<InboundRequest> => ({
    method: request.method,
    url: publicUrl + request.originalUrl,
    // Only Set-Cookie is ever a list, and no provider reads that.
    headers: request.headers as InboundRequest["headers"],
    body: await readBody(request, settings.MAX_BODY),
    receivedAt: Date.now(),
  });

  try {
    if (!source || !allowsWorkspace(settings, workspaceId)) {
      throw new UserError(
        "No source has this URL. Copy it from /relay source show, or from what the relay prints at start.",
        "NOT_FOUND",
      );
    }
    const address = (): string => request.ip ?? "unknown";
    const { status, body } = await intake.receive({ workspaceId, source, address, read });
    sendJson(response, status, body);
  } catch (caught) {
    const error = toUserError(caught, log);
    const status = statusOf(error);
    if (source) refusals.note({ workspaceId, sourceId: source.id, status, reason: error.message });
    sendError(response, error);
  }
  metrics.answered(response.statusCode, performance.now() - startedAt);
}
