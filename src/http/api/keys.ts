import { z } from "zod";
import { createKey } from "../../config/resources/api-keys.js";
import { getById } from "../../config/validation/kinds.js";
import { type ApiKey, apiKeySchema, keyRequestSchema } from "../../model/config/api-key.js";
import type { Workspace } from "../../model/config/workspace.js";
import { etagJson, etagOf, requireMatch } from "./core/etags.js";
import { type Operation, operation } from "./core/operation.js";
import { namedPageQuery, pageByName, pageOf } from "./core/pagination.js";

const keyJson = apiKeySchema.extend({
  id: z.string(),
  prefix: z.string(),
  namespace: z.string().optional().describe("The Kubernetes namespace that it is confined to"),
  expiresAt: z.iso.datetime().nullable(),
  createdAt: z.iso.datetime(),
  etag: etagJson,
});

function view(workspace: Workspace, key: ApiKey): z.input<typeof keyJson> {
  const { id, name, prefix, scopes, namespace, expiresAt = null, createdAt } = key;
  return {
    id,
    name,
    prefix,
    scopes,
    namespace,
    expiresAt,
    createdAt,
    etag: etagOf(workspace, "keys", key),
  };
}

export const keyOperations: Operation[] = [
  operation({
    method: "get",
    path: "/api-keys",
    summary: "List API keys",
    scopes: ["keys:read"],
    allowsConfinedKey: true,
    query: namedPageQuery,
    answer: pageOf(keyJson),
    run: ({ workspace, query }) => pageByName(workspace.keys, query, (key) => view(workspace, key)),
  }),
  operation({
    method: "get",
    path: "/api-keys/:id",
    summary: "Get an API key's name, scopes and expiry",
    scopes: ["keys:read"],
    allowsConfinedKey: true,
    answer: keyJson,
    run: ({ workspace, id }) => view(workspace, getById(workspace, "keys", id)),
  }),
  operation({
    method: "post",
    path: "/api-keys",
    summary: "Create an API key, by default with the caller's scopes; the key is shown only once",
    scopes: ["keys:write"],
    allowsConfinedKey: true,
    body: keyRequestSchema,
    answer: keyJson.extend({ key: z.string() }),
    status: 201,
    run: ({ change, body, grant }) =>
      change((draft) => {
        const { key, token } = createKey(draft, body, grant);
        return { ...view(draft.workspace, key), key: token };
      }),
  }),
  operation({
    method: "delete",
    path: "/api-keys/:id",
    summary: "Revoke an API key",
    scopes: ["keys:write"],
    allowsConfinedKey: true,
    ifMatch: "GET /api-keys/{id}",
    status: 204,
    run: (call) =>
      call.change((draft) => draft.remove("keys", requireMatch(draft.workspace, "keys", call).id)),
  }),
];
