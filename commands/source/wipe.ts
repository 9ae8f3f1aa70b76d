import { getById, lookUp } from "../../src/config/validation/kinds.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { boardsCounting } from "../../src/features/boards/wipe.js";
import { type Source, seasonOf } from "../../src/model/config/source.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { source } from "../parts/common-options.js";
import { askToConfirm, cancel } from "../parts/confirm.js";
import { bold, listOf } from "../parts/format.js";

export const wipe = subcommand({
  name: "wipe",
  description: "End a source's streaks, stats and boards",
  options: { source },
  run({ workspace }, args) {
    const source = lookUp(workspace, "sources", args.source);
    const question = `Wipe ${bold(source.name)}? Its streaks and \`/stats\` start again from nothing. This cannot be undone.`;
    return askToConfirm([question, ...consequences(workspace, source)], "Wipe", [
      "confirm",
      source.id,
      seasonOf(source),
    ]);
  },
  actions: {
    cancel,
    async confirm(context, id = "", season) {
      await context.wipe(id, Number(season));
      const source = getById(context.workspace, "sources", id);
      return {
        text: [
          `Wiped ${bold(source.name)}. Its streaks and \`/stats\` count from now.`,
          ...consequences(context.workspace, source),
        ],
      };
    },
  },
});

function consequences(workspace: Workspace, source: Source): (string | false)[] {
  const { own, shared } = boardsCounting(workspace, source);
  const names = (boards: readonly { name: string }[]): string =>
    listOf(boards.map(({ name }) => bold(name)));
  return [
    own.length > 0 && `These boards leave their final standings and start again: ${names(own)}.`,
    shared.length > 0 &&
      `These boards also count other sources, and keep their totals: ${names(shared)}. \`/relay board reset\` ends one.`,
    "Lookups and watch lists stay.",
  ];
}
