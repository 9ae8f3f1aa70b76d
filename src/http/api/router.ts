import { type Request, type Response, Router } from "express";
import { z } from "zod";
import { Keyring } from "../../access/keyring.js";
import type { Services } from "../../app/services.js";
import { warningOfFile } from "../../catalog/file-edits.js";
import type { Grant } from "../../model/api-key.js";
import { parseInput, UserError } from "../../model/errors.js";
import { isJsonObject } from "../../model/json.js";
import { LOCAL_WORKSPACE, workspaceIdSchema } from "../../model/workspace.js";
import { inTurn } from "../../scheduling/main-thread.js";
import { allowsWorkspace } from "../../settings/settings.js";
import { readJson } from "../read-body.js";
import { sendJson } from "../respond.js";
import { Sessions } from "../sessions.js";
import { openApiDocument } from "./openapi.js";
import { type Call, type Operation, requireScopes } from "./operation.js";
import { OPERATIONS } from "./operations.js";

/** The REST API. Every operation passes the same door: key, workspace, scopes. */
export function apiRouter(services: Services): Router {
  const sessions = new Sessions(services, new Keyring(services));
  const router = Router().use(sessions.routes());
  let document: object | undefined;
  router.get("/api/openapi.json", (_request, response) => {
    document ??= openApiDocument(OPERATIONS, services.publicUrl);
    sendJson(response, 200, document);
  });

  for (const operation of OPERATIONS) {
    router[operation.method](
      `/api{/organizations/:workspace}${operation.path}`,
      async (request, response) =>
        perform(services, operation, await sessions.grantOf(request), request, response),
    );
  }
  return router;
}

const paramsSchema = z.object({ workspace: z.string().optional(), id: z.string().default("") });

async function perform(
  services: Services,
  operation: Operation,
  grant: Grant,
  request: Request,
  response: Response,
): Promise<void> {
  const { catalog, settings, file } = services;
  const { id, workspace: named } = parseInput(paramsSchema, request.params);
  const workspaceId = named ?? grant.workspaceId ?? LOCAL_WORKSPACE;
  if (
    (grant.workspaceId ?? workspaceId) !== workspaceId ||
    !allowsWorkspace(settings, workspaceId)
  ) {
    throw new UserError("This key is not for that workspace.", "FORBIDDEN");
  }
  if (!workspaceIdSchema.safeParse(workspaceId).success) {
    throw new UserError('A workspace is "local" or a Discord server id.', "NOT_FOUND");
  }
  requireScopes(grant, operation.scopes);

  const warnings: string[] = [];
  const call: Call<Record<string, unknown>> = {
    services,
    grant,
    id,
    get workspace() {
      return catalog.workspace(workspaceId);
    },
    change: (edit, options) =>
      catalog.change(
        workspaceId,
        warningOfFile(file, edit, (text) => warnings.push(text)),
        options,
      ),
    query: operation.query ? parseInput(operation.query, request.query) : {},
    body: operation.body && (await readJson(request, settings.MAX_BODY)),
  };
  const answer = await operation.run(call);

  response.setHeader("cache-control", "no-store");
  // An answer without a body can only warn in a header.
  if (warnings.length > 0) response.setHeader("warning", '299 - "The configuration file will win"');
  const warned = warnings.length > 0 &&
    isJsonObject(answer) && { ...answer, warnings: [answer.warnings ?? [], warnings].flat() };
  await inTurn(workspaceId, () => sendJson(response, operation.status ?? 200, warned || answer));
}
