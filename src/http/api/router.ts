import { type Request, type Response, Router } from "express";
import { z } from "zod";
import { parseInput, UserError } from "../../lib/errors.js";
import { isJsonObject } from "../../lib/json.js";
import { RawJson } from "../../lib/lazy-json.js";
import type { Grant } from "../../model/config/api-key.js";
import type { Actor } from "../../model/config/history.js";
import { LOCAL_WORKSPACE, workspaceIdSchema } from "../../model/config/workspace.js";
import { confinementError } from "../../workspace/namespace-context.js";
import { withJson } from "../hardening/read-body.js";
import type { BodyLimits } from "../hardening/upload.js";
import { sendJson } from "../responses/respond.js";
import { streamJson } from "../responses/stream-json.js";
import type { ApiParts } from "../routes/dependencies.js";
import { refuseDryRun, refuseDryRunInBody } from "./core/dry-run.js";
import { withEtagsAsPreferred } from "./core/etags.js";
import { openApiDocument } from "./core/openapi.js";
import { type Operation, requireScopes } from "./core/operation.js";
import { Sessions } from "./core/sessions.js";
import { OPERATIONS } from "./operations.js";

/** The REST API. Every operation goes through the same checks: key, workspace, namespace, then scopes. */
export function apiRouter(parts: ApiParts): Router {
  const sessions = new Sessions(parts);
  const router = Router().use(sessions.routes());
  let document: RawJson | undefined;
  router.get("/api/openapi.json", (_request, response) => {
    document ??= new RawJson(JSON.stringify(openApiDocument(OPERATIONS, parts.publicUrl)));
    sendJson(response, 200, document);
  });
  router.delete("/api/organizations/:workspace", async (request, response) => {
    if ((await sessions.grantOf(request)).workspaceId !== undefined) {
      throw new UserError("Only the operator's key can remove a workspace.", "FORBIDDEN");
    }
    const { workspace } = request.params;
    refuseDryRun(request.query);
    await refuseDryRunInBody(request, bodyLimitsOf(parts.settings, workspace));
    await parts.removeWorkspace(workspace);
    sendJson(response, 204);
  });

  for (const operation of OPERATIONS) {
    router[operation.method](
      `/api{/organizations/:workspace}${operation.path}`,
      async (request, response) =>
        perform(parts, operation, await sessions.grantOf(request), request, response),
    );
  }
  return router;
}

const FILE_WINS = "The configuration file will win";

const paramsSchema = z.object({ workspace: z.string().optional(), id: z.string().default("") });

function bodyLimitsOf({ MAX_BODY }: ApiParts["settings"], workspaceId: string): BodyLimits {
  return { tenant: workspaceId, limit: MAX_BODY, setting: "MAX_BODY" };
}

async function perform(
  { settings, tenancy, contexts, discord }: ApiParts,
  operation: Operation,
  grant: Grant,
  request: Request,
  response: Response,
): Promise<void> {
  const { id, workspace: workspaceInPath } = parseInput(paramsSchema, request.params);
  const workspaceId = workspaceInPath ?? grant.workspaceId ?? LOCAL_WORKSPACE;
  if ((grant.workspaceId ?? workspaceId) !== workspaceId || !tenancy.isAllowed(workspaceId)) {
    throw new UserError("This key is not for that workspace.", "FORBIDDEN");
  }
  if (!workspaceIdSchema.safeParse(workspaceId).success) {
    throw new UserError('A workspace is "local" or a Discord server id.', "NOT_FOUND");
  }
  const { namespace } = grant;
  if (namespace && !operation.allowsConfinedKey) throw confinementError(namespace);
  requireScopes(grant, operation.scopes);
  const isWrite = operation.method !== "get";
  if (isWrite) refuseDryRun(request.query);
  const query = operation.query ? parseInput(operation.query, request.query) : {};

  const limits = bodyLimitsOf(settings, workspaceId);
  if (isWrite && !operation.body) await refuseDryRunInBody(request, limits);

  const warnings: string[] = [];
  await contexts.use(
    {
      workspaceId,
      namespace,
      front: "api",
      by: actorOf(grant),
      warn: (text) => warnings.push(text),
    },
    async (context) => {
      const ifMatch = request.headers["if-match"];
      const isStrict = /\bhandling="?strict\b/i.test(request.get("prefer") ?? "");
      const sideEffects: string[] = [];
      const warn = (text: string): void => void sideEffects.push(text);
      const run = async (body?: unknown): Promise<unknown> =>
        operation.run(
          Object.assign(context, { grant, id, query, body, ifMatch, isStrict, discord, warn }),
        );
      const answer = await (operation.body ? withJson(request, limits, run) : run());

      response.setHeader("cache-control", "no-store");
      if (isJsonObject(answer) && typeof answer.etag === "string")
        response.setHeader("etag", answer.etag);
      // A response without a body can only carry warnings in a header.
      if (warnings.length > 0) response.appendHeader("warning", warningHeader(FILE_WINS));
      for (const text of sideEffects) response.appendHeader("warning", warningHeader(text));
      const answerWithWarnings = warnings.length > 0 &&
        isJsonObject(answer) && { ...answer, warnings: [answer.warnings ?? [], warnings].flat() };
      const body = withEtagsAsPreferred(answerWithWarnings || answer, request.get("prefer"));
      await streamJson(response, workspaceId, operation.status ?? 200, body);
    },
  );
}

/**
 * The text may contain names that users chose, so characters that a header cannot carry are
 * percent-encoded.
 */
function warningHeader(text: string): string {
  const encoded = text.replace(/[^ -~]|["%\\]/gu, (character) =>
    Buffer.from(character).toString("hex").replace(/../g, "%$&"),
  );
  return `299 - "${encoded}"`;
}

function actorOf({ userId, keyName }: Grant): Actor {
  if (userId) return { userId };
  return keyName === undefined ? { isOperator: true } : { keyName };
}
