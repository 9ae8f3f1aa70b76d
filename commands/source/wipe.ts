import { getById, lookUp } from "../../src/config/validation/kinds.js";
import type { ActionCall } from "../../src/discord/interactions/reply.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { boardsCounting } from "../../src/features/boards/wipe.js";
import { playerSourcesOf } from "../../src/features/players/sources.js";
import type { Board } from "../../src/model/config/board.js";
import { type Source, seasonOf } from "../../src/model/config/source.js";
import { source } from "../parts/common-options.js";
import { askToConfirm, cancel } from "../parts/confirm.js";
import { bold, listOf } from "../parts/format.js";

export const wipe = subcommand({
  name: "wipe",
  description: "End a source's streaks, stats and boards",
  options: { source },
  run({ workspace }, args) {
    const source = lookUp(workspace, "sources", args.source);
    const { own, shared } = boardsCounting(workspace, source);
    const restarting = hasPlayers(source)
      ? " Its streaks and `/stats` start again from nothing."
      : "";
    const question = askToConfirm(
      [
        `Wipe ${bold(source.name)}?${restarting} This cannot be undone.`,
        ...consequences(source, own, shared),
      ],
      "Wipe",
      ["confirm", source.id, seasonOf(source)],
    );
    if (shared.length === 0) return question;
    const call: ActionCall = ["confirm", source.id, seasonOf(source), "shared"];
    const endShared = { label: "Wipe, and end those boards too", call, danger: true };
    return { ...question, buttons: question.buttons?.toSpliced(1, 0, endShared) };
  },
  actions: {
    cancel,
    async confirm(context, sourceId = "", season, scope) {
      const endsSharedBoards = scope === "shared";
      await context.wipe({ sourceId, season: Number(season), endsSharedBoards });
      const source = getById(context.workspace, "sources", sourceId);
      const { own, shared } = boardsCounting(context.workspace, source);
      return {
        text: [
          `Wiped ${bold(source.name)}.${hasPlayers(source) ? " Its streaks and `/stats` count from now." : ""}`,
          ...(endsSharedBoards
            ? consequences(source, [...own, ...shared], [])
            : consequences(source, own, shared)),
        ],
      };
    },
  },
});

function hasPlayers(source: Source): boolean {
  return playerSourcesOf({ sources: [source] }).length > 0;
}

function consequences(source: Source, ended: Board[], kept: Board[]): (string | false)[] {
  const names = (boards: Board[]): string => listOf(boards.map(({ name }) => bold(name)));
  return [
    ended.length > 0 &&
      `These boards leave their final standings and start again: ${names(ended)}.`,
    kept.length > 0 &&
      `These boards also count other sources, and keep their totals: ${names(kept)}. \`/relay board reset\` ends one.`,
    hasPlayers(source)
      ? "Lookups and watch lists stay."
      : "No board counts its earlier events again.",
  ];
}
