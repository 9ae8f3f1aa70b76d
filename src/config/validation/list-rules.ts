import { parseInput, UserError } from "../../lib/errors.js";
import { clock } from "../../lib/time/clock.js";
import {
  hasExpired,
  type List,
  listIdOf,
  listSchema,
  MAX_NAMED_ENTRIES,
} from "../../model/config/list.js";
import type { KindRules } from "./kind-rules.js";
import { idFromProfileLink } from "./typed/values.js";

export const listRules: KindRules<List> = {
  check(input, { previous }) {
    const fields = parseInput(listSchema, input);
    if (previous && listIdOf(fields.name) !== previous.id) {
      throw new UserError(
        `Rules know this list as "${previous.name}", so that stays its name. Add a new list instead.`,
        "VALIDATION_ERROR",
        ["name"],
      );
    }
    const entries = new Set(
      fields.entries.map((entry) => (entry.includes("/") ? idFromProfileLink(entry) : entry)),
    );
    for (const [entry, note] of Object.entries(fields.notes ?? {}))
      if (hasExpired(note, clock.now())) entries.delete(entry);
    const notes = Object.entries(fields.notes ?? {}).filter(([entry]) => entries.has(entry));
    const names = Object.entries(fields.names ?? {}).filter(([entry]) => entries.has(entry));
    return {
      ...fields,
      entries: [...entries],
      notes: notes.length > 0 ? Object.fromEntries(notes) : undefined,
      names: names.length > 0 ? Object.fromEntries(names.slice(-MAX_NAMED_ENTRIES)) : undefined,
    };
  },

  naturalId: ({ name }) => listIdOf(name),
};
