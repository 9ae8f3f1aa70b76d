import { z } from "zod";
import { createKey } from "../../catalog/api-keys.js";
import { type ApiKey, apiKeySchema, keyRequestSchema } from "../../model/api-key.js";
import { type Operation, operation } from "./operation.js";
import { namedPageQuery, pageByName, pageOf } from "./pagination.js";

const keyJson = apiKeySchema.extend({
  id: z.string(),
  prefix: z.string(),
  expiresAt: z.iso.datetime().nullable(),
  createdAt: z.iso.datetime(),
});

function view({ id, name, prefix, scopes, expiresAt, createdAt }: ApiKey): z.input<typeof keyJson> {
  return { id, name, prefix, scopes, expiresAt: expiresAt ?? null, createdAt };
}

export const keyOperations: Operation[] = [
  operation({
    method: "get",
    path: "/api-keys",
    summary: "List API keys",
    scopes: ["keys:read"],
    query: namedPageQuery,
    answer: pageOf(keyJson),
    run: ({ workspace, query }) => pageByName(workspace.keys, query, view),
  }),
  operation({
    method: "post",
    path: "/api-keys",
    summary: "Create an API key, by default as strong as the caller's; it is shown this once",
    scopes: ["keys:write"],
    body: keyRequestSchema,
    answer: keyJson.extend({ key: z.string() }),
    status: 201,
    async run({ change, body, grant }) {
      const { key, token } = await change((draft) => createKey(draft, body, grant));
      return { ...view(key), key: token };
    },
  }),
  operation({
    method: "delete",
    path: "/api-keys/:id",
    summary: "Revoke an API key",
    scopes: ["keys:write"],
    status: 204,
    run: ({ change, id }) => change((draft) => draft.remove("keys", id)),
  }),
];
