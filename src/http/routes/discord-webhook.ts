import { type RequestHandler, Router } from "express";
import { equalInConstantTime } from "../../providers/core/constant-time.js";
import { webhookIdOf, webhookTokenOf } from "../../providers/messages/discord-url.js";
import { providerNamed } from "../../providers/registry.js";
import { sendJson } from "../responses/respond.js";
import type { IngestParts } from "./dependencies.js";
import { handleIngest } from "./ingest.js";

const WEBHOOK = "/api{/v:version}/webhooks/:id/:token";
const UNKNOWN_WEBHOOK = {
  message: "Unknown Webhook. No source has this URL. Copy it from /relay source show.",
  code: 10015,
};

/** Serves the sources that stand in for a Discord webhook at a URL of Discord's shape. */
export function discordWebhookRoutes(parts: IngestParts): Router {
  const index = parts.catalog.derive(
    (workspaces) =>
      new Map(
        workspaces.flatMap(({ id: workspace, sources }) =>
          sources
            .filter(({ provider }) => providerNamed(provider).hasDiscordUrl)
            .map((source) => [webhookIdOf(workspace, source.slug), { workspace, source }] as const),
        ),
      ),
  );
  const handler: RequestHandler<{ id: string; token: string; messageId?: string }> = (
    request,
    response,
  ) => {
    const { id, token: given, messageId } = request.params;
    const found = index().get(id);
    if (!found) return sendJson(response, 404, UNKNOWN_WEBHOOK);
    const { workspace, source } = found;
    // This only removes the padding. Verification then decides whether the secret is still valid.
    const token = [source.secret, source.previousSecret?.secret].find(
      (secret) => secret !== undefined && equalInConstantTime(given, webhookTokenOf(secret)),
    );
    const address = { workspace, slug: source.slug, token: token ?? given, messageId };
    return handleIngest(parts, address, request, response);
  };

  const router = Router();
  router.route(`${WEBHOOK}/messages/:messageId`).get(handler).patch(handler).delete(handler);
  router
    .route(`${WEBHOOK}{/slack}{/github}`)
    .post(handler)
    .put(handler)
    .head((_request, response) => void response.end())
    .get(handler);
  return router;
}
