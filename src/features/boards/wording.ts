import { likelySenders } from "../../config/validation/typed/fields.js";
import { barePath } from "../../engine/matching/paths.js";
import type { BoardRound } from "../../engine/rendering/board.js";
import type { Translator } from "../../languages/translator.js";
import { SECOND } from "../../lib/duration.js";
import { type Board, DEFAULT_MIN_KILLS } from "../../model/config/board.js";
import type { Workspace } from "../../model/config/workspace.js";
import { inWords } from "../../providers/looks/partial-look.js";
import { providerNamed } from "../../providers/registry.js";

/** Says in plain words what a board ranks by, and in which unit. */
export function wordingOf(
  { sources, filters }: Workspace,
  board: Board,
  t: Translator,
): Pick<BoardRound, "heading" | "format"> {
  const { measure, minKills = DEFAULT_MIN_KILLS } = board;
  if (measure === "count") return { heading: "" };
  if (measure === "kd") return { heading: t.text("board.kd", { count: minKills }) };
  if (measure === "playtime")
    return { heading: t.text("board.playtime"), format: (seconds) => t.hours(seconds * SECOND) };

  const field = barePath(board.field ?? "");
  const filter = filters.find(({ id }) => id === board.filterId);
  const words = likelySenders(sources, {
    event: filter?.event,
    sourceId: board.sourceId ?? filter?.sourceId,
  })
    .map(({ provider }) => providerNamed(provider).fieldWords?.get(field))
    .find(Boolean);
  if (words) return { heading: words[measure](t), format: (amount) => words.format(amount, t) };
  return { heading: t.text(`board.${measure}`, { field: inWords(field.replace(/^vf_/, "")) }) };
}
