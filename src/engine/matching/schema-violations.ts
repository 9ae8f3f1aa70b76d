import type { Route } from "../../model/config/route.js";
import type { Routing } from "../../model/config/workspace.js";
import { schemaViolationOf } from "./json-schema.js";

/**
 * Returns a function that gives the payload's violation of a route's schema, if any. Each schema is
 * checked only once, however many routes use it.
 */
export function routeSchemaChecker(
  { schemas }: Routing,
  json: string,
): (route: Route) => string | undefined {
  let bySchemaId: Map<string, string | undefined> | undefined;
  return ({ schemaId }) => {
    if (schemaId === undefined) return undefined;
    bySchemaId ??= new Map();
    if (!bySchemaId.has(schemaId)) {
      const schema = schemas?.find(({ id }) => id === schemaId);
      const violation = schema && schemaViolationOf(schema.jsonSchema, json);
      bySchemaId.set(schemaId, violation && `${violation} (schema "${schema.name}")`);
    }
    return bySchemaId.get(schemaId);
  };
}
