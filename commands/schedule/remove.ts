import { removeUnusedChannels } from "../../src/config/resources/bindings.js";
import { lookUp } from "../../src/config/validation/kinds.js";
import { required, type Suggest, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { UserError } from "../../src/lib/errors.js";
import type { Schedule } from "../../src/model/config/schedule.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { bold, next } from "../parts/format.js";

const suggestSchedules: Suggest = ({ workspace }) =>
  workspace.schedules.map(({ id, name, cronExpression }) =>
    namesakesOf(workspace, name).length > 1
      ? { name: `${name} (${cronExpression}, ${id})`, value: id }
      : name,
  );

export const remove = subcommand({
  name: "remove",
  description: "Remove a schedule",
  options: { name: required(text("The schedule's name", suggestSchedules)) },
  run: (context, args) =>
    context.change((draft) => {
      const namesakes = namesakesOf(draft.workspace, args.name);
      if (namesakes.length > 1)
        throw new UserError(
          `${namesakes.length} schedules are named "${args.name}". Pick one from the suggestions.`,
        );
      const { id, name, destinationId } = lookUp(draft.workspace, "schedules", args.name);
      draft.remove("schedules", id);
      if (destinationId) removeUnusedChannels(draft, destinationId);
      return {
        text: [`Removed the schedule ${bold(name)}.`, next("`/relay undo` takes this back.")],
      };
    }),
});

/** The API and manifests let schedules share a name. */
function namesakesOf({ schedules }: Workspace, name: string): Schedule[] {
  return schedules.filter((each) => each.name.toLowerCase() === name.trim().toLowerCase());
}
