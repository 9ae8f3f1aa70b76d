import { MINUTE, SECOND } from "../model/duration.js";
import { Pruner } from "../storage/pruner.js";
import type { Chore } from "./repeat.js";
import type { Services } from "./services.js";

/** The work that goes on in the background. */
export function chores({ settings, journal, catalog }: Services): Chore[] {
  const pruner = new Pruner(journal, settings.RETENTION);
  const workspaceIds = (): string[] => catalog.workspaces().map(({ id }) => id);
  return [
    {
      name: "pruning",
      everyMs: Math.max(SECOND, Math.min(settings.RETENTION / 4, MINUTE)),
      run: (signal) => pruner.run(workspaceIds(), signal),
    },
  ];
}
