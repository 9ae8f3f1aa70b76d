import { Router } from "express";
import { z } from "zod";
import type { Services } from "../app/services.js";
import { describeChange, load } from "../config/load.js";
import { readConfiguration } from "../config/read-configuration.js";
import { parseInput, UserError } from "../model/errors.js";
import { parseJson } from "../model/json.js";
import { workspaceIdSchema } from "../model/workspace.js";
import { bearerToken } from "../providers/bearer-token.js";
import { equalInConstantTime } from "../providers/constant-time.js";
import { readBody } from "./read-body.js";
import { sendJson } from "./respond.js";

const importSchema = z.object({
  name: z.string(),
  text: z.string(),
  folder: z.string().optional(),
});

/** What `relay import` calls while the relay runs. */
export function importRoute(services: Services): Router {
  return Router().post("/api/organizations/:workspace/import", async (request, response) => {
    if (!equalInConstantTime(bearerToken(request.headers.authorization) ?? "", services.adminKey)) {
      throw new UserError("Importing takes the operator's key.", "UNAUTHORIZED");
    }
    const workspaceId = parseInput(workspaceIdSchema, request.params.workspace);
    const body = await readBody(request, services.settings.MAX_BODY);
    const { folder, ...file } = parseInput(importSchema, parseJson(body.toString()));
    const { changes, notes } = await load(services, workspaceId, readConfiguration(file), {
      by: "operator",
      folder,
    });
    sendJson(response, 200, { report: [...notes, ...changes.map(describeChange)] });
  });
}
