import { removeWithBindings } from "../../src/config/resources/bindings.js";
import { deletionVersionOf, dependentsOf } from "../../src/config/resources/dependents.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import type { Action } from "../../src/discord/interactions/subcommand.js";
import { UserError } from "../../src/lib/errors.js";
import { plural } from "../../src/lib/text.js";
import { KINDS, type Resources, type Workspace } from "../../src/model/config/workspace.js";
import { askToConfirm } from "./confirm.js";
import { bold, formatDestination, listOf } from "./format.js";

/** The wording of a command that deletes a source or a filter along with its dependents. */
export interface DeletionWording<K extends "sources" | "filters"> {
  kind: K;
  button: string;
  question(resource: Resources[K]): TextReply["text"];
  /** Returns the first and the last line of the reply after the deletion. */
  done(resource: Resources[K]): [result: string, nextStep: string];
}

export function askToDelete<K extends "sources" | "filters">(
  { kind, button, question }: DeletionWording<K>,
  workspace: Workspace,
  resource: Resources[K],
): TextReply {
  return askToConfirm(
    [...question(resource), ...dependentLines("This also deletes", workspace, resource.id)],
    button,
    ["confirm", resource.id, deletionVersionOf(workspace, kind, resource.id)],
  );
}

/**
 * Builds the `confirm` action. The action deletes exactly what the question listed, and asks again
 * if the resource or its dependents have changed since.
 */
export function confirmDeletion<K extends "sources" | "filters">(
  deletion: DeletionWording<K>,
): Action {
  const { kind } = deletion;
  const { noun } = KINDS[kind];
  return (context, id, version) =>
    context.change((draft) => {
      const { workspace } = draft;
      const resource = workspace[kind].find((each) => each.id === id) as Resources[K] | undefined;
      if (!resource)
        throw new UserError(
          `There is no ${noun} left to delete: it is gone already. /relay ${noun} list shows the rest.`,
          "NOT_FOUND",
        );
      if (version !== deletionVersionOf(workspace, kind, id)) {
        const again = askToDelete(deletion, workspace, resource);
        // A button from before an upgrade carries no version.
        if (version === undefined) return again;
        const warning = `⚠️ Nothing was deleted: the ${noun}, or what depends on it, changed after I asked.`;
        return { ...again, text: [warning, ...again.text] };
      }
      removeWithBindings(draft, kind, id);
      const [result, nextStep] = deletion.done(resource);
      return { text: [result, ...dependentLines("Also deleted", workspace, id), nextStep] };
    });
}

/** The counts come first, because long names can push the lists past the end of a message. */
function dependentLines(lead: string, workspace: Workspace, id: string): string[] {
  const { filters, routes, boards, moderators } = dependentsOf(workspace, id);
  const bound = new Set(routes.flatMap((route) => route.destinationIds));
  const places = workspace.destinations.filter((each) => bound.has(each.id)).map(formatDestination);
  const groups = [
    { noun: "board", count: boards.length, label: "Boards", items: boards.map(nameOf) },
    { noun: "filter", count: filters.length, label: "Filters", items: filters.map(nameOf) },
    { noun: "binding", count: routes.length, label: "Bindings to", items: places },
    {
      noun: "moderator role",
      count: moderators.length,
      label: "Moderators of only this source",
      items: moderators.map(nameOf),
    },
  ].filter(({ count }) => count > 0);
  if (groups.length === 0) return [];
  const counts = groups.map(({ count, noun }) => plural(count, noun));
  return [
    `${lead} ${new Intl.ListFormat("en-GB").format(counts)}.`,
    ...groups.map(({ label, items }) => `- ${label}: ${listOf(items)}`),
  ];
}

function nameOf({ name }: { name: string }): string {
  return bold(name);
}
