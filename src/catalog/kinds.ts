import { apiKeySchema } from "../model/api-key.js";
import { parseInput, UserError } from "../model/errors.js";
import { payloadSchemaSchema } from "../model/payload-schema.js";
import { didYouMean } from "../model/suggest.js";
import { transformSchema } from "../model/transform.js";
import type { Collections, Kind, Resources } from "../model/workspace.js";
import { boardRules } from "./board-rules.js";
import { destinationRules } from "./destination-rules.js";
import { filterRules } from "./filter-rules.js";
import type { KindRules } from "./kind.js";
import { listRules } from "./list-rules.js";
import { routeRules } from "./route-rules.js";
import { scheduleRules } from "./schedule-rules.js";
import { sourceRules } from "./source-rules.js";

export const KINDS: { readonly [K in Kind]: KindRules<Resources[K]> } = {
  destinations: destinationRules,
  sources: sourceRules,
  lists: listRules,
  filters: filterRules,
  transforms: {
    noun: "transform",
    idPrefix: "trf",
    limit: 100,
    uniqueNames: false,
    check: (input) => parseInput(transformSchema, input),
  },
  routes: routeRules,
  boards: boardRules,
  schemas: {
    noun: "schema",
    idPrefix: "sch",
    limit: 100,
    uniqueNames: false,
    check: (input) => parseInput(payloadSchemaSchema, input),
  },
  schedules: scheduleRules,
  keys: {
    noun: "key",
    idPrefix: "key",
    limit: 100,
    uniqueNames: false,
    internalFields: ["hash", "prefix", "expiresAt"],
    check: (input, { internal: { hash = "", prefix = "" } }) => ({
      ...parseInput(apiKeySchema, input),
      hash,
      prefix,
    }),
  },
};

export const KIND_NAMES = Object.keys(KINDS) as Kind[];

export function getById<K extends Kind>(workspace: Collections, kind: K, id: string): Resources[K] {
  const found = workspace[kind].find((item) => item.id === id);
  if (found) return found;
  throw new UserError(`There is no ${KINDS[kind].noun} with the id "${id}".`, "NOT_FOUND");
}

export function findByName<K extends Kind>(
  workspace: Collections,
  kind: K,
  name: string,
): Resources[K] | undefined {
  const wanted = name.trim().toLowerCase();
  return workspace[kind].find((item) => item.name.toLowerCase() === wanted);
}

/** Finds what a person typed or picked: a name in any letter case, or an id. */
export function lookUp<K extends Kind>(
  workspace: Collections,
  kind: K,
  typed: string,
): Resources[K] {
  const items = workspace[kind];
  const found = findByName(workspace, kind, typed) ?? items.find((item) => item.id === typed);
  if (found) return found;
  const guess = didYouMean(
    typed,
    items.map((item) => item.name),
  );
  throw new UserError(`There is no ${KINDS[kind].noun} named "${typed}".${guess}`, "NOT_FOUND");
}
