import { parseInput, UserError } from "../model/errors.js";
import { type Route, routeSchema } from "../model/route.js";
import type { Kind } from "../model/workspace.js";
import { checkConditions } from "./filter-rules.js";
import type { KindRules } from "./kind.js";

export const routeRules: KindRules<Route> = {
  noun: "route",
  idPrefix: "rt",
  limit: 2000,
  uniqueNames: false,

  check(input, { policy, previous }) {
    const fields = parseInput(routeSchema, input);
    if (fields.filterId !== undefined && fields.filterConditions?.length) {
      throw new UserError(
        "A route has a saved filter or filterConditions, never both. Remove one.",
        "VALIDATION_ERROR",
        ["filterConditions"],
      );
    }
    checkConditions(
      "filterConditions",
      fields.filterConditions ?? [],
      policy,
      previous?.filterConditions,
    );
    return { ...fields, destinationIds: [...new Set(fields.destinationIds)] };
  },

  references: (route) => [
    ["sources", route.sourceId],
    ["filters", route.filterId],
    ["transforms", route.transformId],
    ...route.destinationIds.map((id): [Kind, string] => ["destinations", id]),
  ],
};
