import { z } from "zod";
import type { Operation } from "./operation.js";

const errorJson = z.object({ error: z.string(), message: z.string(), code: z.string() });

function jsonSchema(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema: _, ...described } = z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
  });
  return described;
}

const content = (schema: z.ZodType): object => ({
  content: { "application/json": { schema: jsonSchema(schema) } },
});

export function openApiDocument(operations: readonly Operation[], publicUrl: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const each of operations) {
    const path = each.path.replace(":id", "{id}");
    paths[path] = { ...paths[path], [each.method]: describe(each) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Relay", version: "1" },
    servers: [
      { url: `${publicUrl}/api`, description: "The key's own workspace" },
      {
        url: `${publicUrl}/api/organizations/{workspace}`,
        variables: { workspace: { default: "local" } },
      },
    ],
    paths,
    components: {
      securitySchemes: { key: { type: "http", scheme: "bearer", bearerFormat: "whr_..." } },
      responses: { Error: { description: "The cause and the remedy", ...content(errorJson) } },
    },
  };
}

function describe({ path, summary, scopes, query, body, answer, status = 200 }: Operation): object {
  const inQuery = Object.entries((query && jsonSchema(query).properties) ?? {});
  return {
    summary,
    tags: [path.split("/")[1]],
    security: [{ key: scopes }],
    parameters: [
      ...(path.includes(":id")
        ? [{ name: "id", in: "path", required: true, schema: { type: "string" } }]
        : []),
      ...inQuery.map(([name, schema]) => ({ name, in: "query", schema })),
    ],
    ...(body && { requestBody: content(body) }),
    responses: {
      [status]: { description: "Done", ...(answer && content(answer)) },
      default: { $ref: "#/components/responses/Error" },
    },
  };
}
