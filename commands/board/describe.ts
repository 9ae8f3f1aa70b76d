import { required, text } from "../../src/discord/interactions/options.js";
import { plural } from "../../src/lib/text.js";
import type { Board } from "../../src/model/config/board.js";
import { DEFAULT_MIN_KILLS } from "../../src/model/config/board.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { bold, code, formatDestination } from "../parts/format.js";

export const board = required(
  text("Which board", ({ workspace }) => workspace.boards.map(({ name }) => name)),
);

export function describeBoard({ filters, sources, destinations }: Workspace, board: Board): string {
  const { per, measure, field = "", period, timezone, top } = board;
  const filter = filters.find(({ id }) => id === board.filterId);
  const source = sources.find(({ id }) => id === board.sourceId);
  const by = {
    count: "count",
    max: `highest ${code(field)}`,
    sum: `total ${code(field)}`,
    kd: `K/D, from ${plural(board.minKills ?? DEFAULT_MIN_KILLS, "kill")}`,
    playtime: "playtime",
  }[measure];
  return [
    `${bold(board.name)} in ${formatDestination(destinations.find(({ id }) => id === board.destinationId))}: the top ${top}`,
    ` of ${bold(filter?.name ?? "")}${source ? ` from ${bold(source.name)}` : ""}${per ? ` per ${code(per)}` : ""} by ${by}`,
    period === "all" ? ", until it is reset" : `, each ${period} (${code(timezone)})`,
    filter?.delay ? `, ${filter.delay} behind like its filter.` : ".",
  ].join("");
}
