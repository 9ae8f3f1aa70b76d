import { Router } from "express";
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
      if (!keyring.isOperatorKey(bearerToken(request.headers.authorization) ?? "")) {
        throw new UserError(
          "Send the operator's key as Authorization: Bearer <key>.",
          "UNAUTHORIZED",
        );
      }
      const { contentType, text } = await scrape();
      response.type(contentType).send(text);
    });
}
