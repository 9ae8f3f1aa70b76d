import { phrase, TranslatableError } from "../../languages/phrase.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { closest, didYouMean } from "../../lib/suggest.js";
import { apiKeySchema } from "../../model/config/api-key.js";
import {
  type Collections,
  KINDS,
  type Kind,
  type Resources,
} from "../../model/config/workspace.js";
import { boardRules } from "./board-rules.js";
import { destinationRules } from "./destination-rules.js";
import { filterRules } from "./filter-rules.js";
import type { CheckContext, Fields, KindRules } from "./kind-rules.js";
import { listRules } from "./list-rules.js";
import { unmaskSecrets } from "./masks.js";
import { routeRules } from "./route-rules.js";
import { scheduleRules } from "./schedule-rules.js";
import { sourceRules } from "./source-rules.js";

/** A kind that only has to fit its schema needs no entry. */
const RULES: { readonly [K in Kind]?: KindRules<Resources[K]> } = {
  destinations: destinationRules,
  sources: sourceRules,
  lists: listRules,
  filters: filterRules,
  routes: routeRules,
  boards: boardRules,
  schedules: scheduleRules,
  keys: {
    check: (input, { internal: { hash = "", prefix = "" } }) => ({
      ...parseInput(apiKeySchema, input),
      hash,
      prefix,
    }),
  },
};

export function rulesOf<K extends Kind>(kind: K): KindRules<Resources[K]> {
  return RULES[kind] ?? {};
}

/** Validates an input with the kind's own `check`, or else against its schema. */
export function checkInput<K extends Kind>(
  kind: K,
  input: unknown,
  context: CheckContext<Resources[K]>,
): Fields<Resources[K]> {
  const { check, masks } = rulesOf(kind);
  const unmasked = masks ? input : unmaskSecrets(kind, input, context.previous);
  if (check) return check(unmasked, context);
  return parseInput(KINDS[kind].schema, unmasked) as Fields<Resources[K]>;
}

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

/** Finds a resource by name, ignoring case, or by id. Throws with a suggestion if there is none. */
export function lookUp<K extends Kind>(
  workspace: Collections,
  kind: K,
  typed: string,
): Resources[K] {
  const items = workspace[kind];
  const found = findByName(workspace, kind, typed) ?? items.find((item) => item.id === typed);
  if (found) return found;
  const names = items.map((item) => item.name);
  // Members and moderators name only these two kinds, and get the error in their own language.
  if (kind === "filters" || kind === "sources") {
    const values = { name: typed, guess: closest(typed, names) };
    const key = kind === "filters" ? "error.unknownFilter" : "error.unknownSource";
    throw new TranslatableError(phrase(key, values), "NOT_FOUND");
  }
  const guess = didYouMean(typed, names);
  throw new UserError(`There is no ${KINDS[kind].noun} named "${typed}".${guess}`, "NOT_FOUND");
}
