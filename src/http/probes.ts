import { Router } from "express";
import type { Journal } from "../storage/journal.js";
import { sendJson } from "./respond.js";

export function probes(journal: Journal, botProblem: () => string | undefined): Router {
  return Router()
    .get("/healthz", (_request, response) => sendJson(response, 200, { status: "ok" }))
    .get("/readyz", async (_request, response) => {
      const problems = [await journal.problem(), botProblem()].filter(Boolean);
      if (problems.length === 0) sendJson(response, 200, { status: "ready" });
      else sendJson(response, 503, { status: "not ready", problems });
    });
}
