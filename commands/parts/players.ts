import type { Suggestion } from "../../src/discord/interactions/options.js";
import { foldForSearch } from "../../src/engine/matching/case-fold.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { clip } from "../../src/engine/rendering/limits.js";
import type { PlayerDirectory } from "../../src/features/players/directory.js";
import { nameOfPlayer, ratioOf, type Shot, type Totals } from "../../src/model/events/player.js";

/** Suggests players by id. Only namesakes get the longer label with server and last seen. */
export async function playerSuggestions(
  directory: PlayerDirectory,
  typed: string,
): Promise<Suggestion[]> {
  const players = await directory.suggest(typed);
  const names = players.map((player) => foldForSearch(nameOfPlayer(player)));
  return players.map((player, index) => {
    const hasNamesake = names.some((name, other) => name === names[index] && other !== index);
    const name = hasNamesake
      ? directory.labelOf(player)
      : `${clip(nameOfPlayer(player), 60)} (${player.id})`;
    return { name, value: player.id, isMatch: true };
  });
}

export function ratioText({ kills, deaths }: Totals): string {
  return ratioOf(kills, deaths).toFixed(2);
}

/** Such as "250.5 m with IJ-70". Empty if the game reported neither. */
export function shotText({ distance, weapon }: Shot): string {
  const metres = distance === undefined ? "" : `${distance.toLocaleString("en-US")} m`;
  return [metres, weapon && `with ${escapeMarkdown(weapon)}`].filter(Boolean).join(" ");
}
