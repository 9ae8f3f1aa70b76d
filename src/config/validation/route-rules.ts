import { parseInput, UserError } from "../../lib/errors.js";
import { type Route, routeSchema } from "../../model/config/route.js";
import { checkRules, listsNeededBy, once } from "./filter-rules.js";
import type { KindRules } from "./kind-rules.js";
import { termsIn } from "./typed/fields.js";
import { readRules } from "./typed/rules.js";

export const routeRules: KindRules<Route> = {
  check(input, { policy, previous, workspace }) {
    const fields = parseInput(routeSchema, input);
    if (fields.filterId !== undefined && fields.filterConditions?.length) {
      throw new UserError(
        "A route has a saved filter or filterConditions, never both. Remove one.",
        "VALIDATION_ERROR",
        ["filterConditions"],
      );
    }
    const filter = workspace.filters.find(({ id }) => id === fields.filterId);
    if (fields.sourceId && filter?.sourceId && filter.sourceId !== fields.sourceId) {
      throw new UserError(
        `The filter "${filter.name}" only takes another source, so nothing would arrive. Leave out the source, or edit the filter.`,
        "VALIDATION_ERROR",
        ["sourceId"],
      );
    }
    const terms = once(() => termsIn(workspace, fields));
    const filterConditions =
      fields.filterConditions &&
      readRules(fields.filterConditions, previous?.filterConditions, terms);
    checkRules(
      "filterConditions",
      filterConditions ?? [],
      { policy, workspace },
      previous?.filterConditions,
    );
    return { ...fields, filterConditions, destinationIds: [...new Set(fields.destinationIds)] };
  },

  otherReferences: (route) => listsNeededBy(route.filterConditions),
};
