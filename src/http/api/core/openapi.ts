import { z } from "zod";
import type { Operation } from "./operation.js";

const errorJson = z.object({ error: z.string(), message: z.string(), code: z.string() });

const ETAG_HEADER = { description: "The version, to send as If-Match", schema: { type: "string" } };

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

function describe(operation: Operation): object {
  const { path, summary, scopes, ifMatch, query, body, answer, status = 200 } = operation;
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
      ...(ifMatch ? [ifMatchParameter(ifMatch)] : []),
    ],
    ...(body && { requestBody: content(body) }),
    responses: {
      [status]: {
        description: "Done",
        ...(answer && content(answer)),
        ...(answer && hasEtag(answer) && { headers: { ETag: ETAG_HEADER } }),
      },
      ...(ifMatch && {
        412: {
          description: "If-Match names another version; nothing was done",
          ...content(errorJson),
        },
      }),
      default: { $ref: "#/components/responses/Error" },
    },
  };
}

function ifMatchParameter(origin: string): object {
  return {
    name: "If-Match",
    in: "header",
    description: `The ETag from ${origin}, several with commas, or *`,
    schema: { type: "string" },
  };
}

function hasEtag(answer: z.core.$ZodType): boolean {
  if (answer instanceof z.ZodUnion) return answer.options.some(hasEtag);
  return answer instanceof z.ZodObject && "etag" in answer.shape;
}
