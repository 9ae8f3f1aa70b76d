import { Router } from "express";
import type { Services } from "../app/services.js";
import { UserError } from "../model/errors.js";
import { bearerToken } from "../providers/bearer-token.js";
import { equalInConstantTime } from "../providers/constant-time.js";
import { sendJson } from "./respond.js";

export function probes(
  { journal, metrics, adminKey }: Services,
  botProblem: () => string | undefined,
): Router {
  return Router()
    .get("/healthz", (_request, response) => sendJson(response, 200, { status: "ok" }))
    .get("/readyz", async (_request, response) => {
      const problems = [await journal.problem(), botProblem()].filter(Boolean);
      if (problems.length === 0) sendJson(response, 200, { status: "ready" });
      else sendJson(response, 503, { status: "not ready", problems });
    })
    .get("/metrics", async (request, response) => {
      if (!equalInConstantTime(bearerToken(request.headers.authorization) ?? "", adminKey)) {
        throw new UserError(
          "Send the operator's key as Authorization: Bearer <key>.",
          "UNAUTHORIZED",
        );
      }
      response
        .type(metrics.registry.contentType)
        .send(await metrics.scrape(await journal.reports.lanes.statuses()));
    });
}
