import type { ServerResponse } from "node:http";
import type { Request } from "express";
import type { IncomingRequest } from "../../ingest/ingest.js";
import { UserError } from "../../lib/errors.js";
import { providerOf } from "../../providers/configured.js";
import type { InboundRequest } from "../../providers/core/provider.js";
import { withBody } from "../hardening/read-body.js";
import { sendError, sendJson, statusOf, toUserError } from "../responses/respond.js";
import type { IngestParts } from "./dependencies.js";
import type { SourceAddress } from "./legacy.js";

/** Passes a request to the source that its URL names, and records the reason if it is refused. */
export async function handleIngest(
  { settings, tenancy, ingest, refusals, recordResponse, publicUrl, log }: IngestParts,
  { workspace: workspaceId, slug, token, messageId }: SourceAddress,
  request: Request<object>,
  response: ServerResponse,
): Promise<void> {
  const startedAt = performance.now();
  const source = tenancy.workspace(workspaceId).sources.find((each) => each.slug === slug);
  const head = {
    method: request.method,
    url: publicUrl + request.originalUrl,
    pathToken: token,
    // Only Set-Cookie is ever a list, and no provider reads that.
    headers: request.headers as InboundRequest["headers"],
  };
  const read: IncomingRequest["read"] = (tenant, splitter, use) =>
    withBody(request, { tenant, limit: settings.MAX_BODY, setting: "MAX_BODY", splitter }, use);

  try {
    if (!source || !tenancy.isAllowed(workspaceId)) {
      throw new UserError(
        "No source has this URL. Copy it from /relay source show, or from what the relay prints at start.",
        "NOT_FOUND",
      );
    }
    const closed = tenancy.whyClosed(workspaceId);
    if (closed) throw new UserError(closed, "FORBIDDEN");
    const address = (): string | undefined => request.ip;
    const { status, body, text, remark } = await ingest.receive({
      workspaceId,
      source,
      address,
      messageId,
      head,
      read,
    });
    if (remark) refusals.note({ workspaceId, sourceId: source.id, status, reason: remark });
    if (text === undefined) sendJson(response, status, body);
    else response.writeHead(status, { "content-type": "text/plain" }).end(text);
  } catch (caught) {
    const error = toUserError(caught, log);
    const status = statusOf(error);
    if (source) refusals.note({ workspaceId, sourceId: source.id, status, reason: error.message });
    sendError(response, error, source && providerOf(source).errorBody?.(status, error));
  }
  recordResponse(source?.id, response.statusCode, performance.now() - startedAt);
}

/**
 * Responds to a GET of a source's URL. Unless the provider has a response of its own, the request
 * is a browser's or a sender's check of the URL, which carries no signature and needs only a 200.
 */
export async function handleGet(
  parts: IngestParts,
  address: SourceAddress,
  request: Request<object>,
  response: ServerResponse,
): Promise<void> {
  const { workspace: workspaceId, slug } = address;
  const source = parts.tenancy.workspace(workspaceId).sources.find((each) => each.slug === slug);
  if (!source || !parts.tenancy.isAllowed(workspaceId) || providerOf(source).describe)
    return handleIngest(parts, address, request, response);
  // A sender that puts its event in the query would otherwise lose it without a trace.
  if (Object.keys(request.query).some((name) => name.toLowerCase() !== "token")) {
    const reason = "A GET request makes no event. Set the sender's method to POST or PUT.";
    parts.refusals.note({ workspaceId, sourceId: source.id, status: 200, reason });
  }
  sendJson(response, 200, { message: "This URL takes events by POST or PUT." });
}

/** Whether the source's sender may get, edit and delete its messages. */
export function hasEditableMessages(
  { tenancy }: IngestParts,
  { workspace, slug }: SourceAddress,
): boolean {
  const source = tenancy.workspace(workspace).sources.find((each) => each.slug === slug);
  return source !== undefined && providerOf(source).editableMessages !== undefined;
}
