import type { Route } from "../../model/config/route.js";
import type { Routing } from "../../model/config/workspace.js";
import { schemaViolationOf } from "./json-schema.js";

/** Says for a route why one payload does not fit its schema. Each schema is tried once. */
export function schemaViolationsOf(
  { schemas }: Routing,
  json: string,
): (route: Route) => string | undefined {
  let known: Map<string, string | undefined> | undefined;
  return ({ schemaId }) => {
    if (schemaId === undefined) return undefined;
    known ??= new Map();
    if (!known.has(schemaId)) {
      const schema = schemas?.find(({ id }) => id === schemaId);
      const misfit = schema && schemaViolationOf(schema.jsonSchema, json);
      known.set(schemaId, misfit && `${misfit} (schema "${schema.name}")`);
    }
    return known.get(schemaId);
  };
}
