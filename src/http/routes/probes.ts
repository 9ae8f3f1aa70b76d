import { Router } from "express";
import { hashApiKey } from "../../config/resources/api-keys.js";
import { UserError } from "../../lib/errors.js";
import { bearerToken } from "../../providers/core/bearer-token.js";
import { sendJson } from "../responses/respond.js";
import type { ProbeParts } from "./dependencies.js";

export function probes({ keyring, problems, gatewayProblem, scrape }: ProbeParts): Router {
  return Router()
    .get("/healthz", (_request, response) => sendJson(response, 200, { status: "ok" }))
    .get("/readyz", async (_request, response) => {
      const found = await problems();
      if (found.length === 0) sendJson(response, 200, { status: "ready" });
      else
        sendJson(response, 503, {
          status: "not ready",
          problems: found,
          gateway: gatewayProblem(),
        });
    })
    .get("/metrics", async (request, response) => {
      const key = bearerToken(request.headers.authorization);
      if (!key) {
        throw new UserError(
          "Send the operator's key, or a key with the scope metrics:read, as Authorization: Bearer <key>.",
          "UNAUTHORIZED",
        );
      }
      const { scopes, workspaceId, namespace } = keyring.grantOf(hashApiKey(key));
      if (!scopes.includes("metrics:read")) {
        throw new UserError(
          "This key lacks the scope metrics:read. /relay key create scopes:metrics:read makes one that has it.",
          "FORBIDDEN",
        );
      }
      const { contentType, text } = await scrape(workspaceId, namespace);
      response.type(contentType).send(text);
    });
}
