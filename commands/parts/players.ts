import type { Suggestion } from "../../src/discord/interactions/options.js";
import { foldForSearch } from "../../src/engine/matching/case-fold.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { clip } from "../../src/engine/rendering/limits.js";
import type { PlayerDirectory } from "../../src/features/players/directory.js";
import { english } from "../../src/languages/english.js";
import type { Translator } from "../../src/languages/translator.js";
import { nameOfPlayer, ratioOf, type Shot, type Totals } from "../../src/model/events/player.js";

/** Suggests players by id. Only namesakes get the longer label with server and last seen. */
export async function playerSuggestions(
  directory: PlayerDirectory,
  typed: string,
  t: Translator = english,
): Promise<Suggestion[]> {
  const players = await directory.suggest(typed);
  const names = players.map((player) => foldForSearch(nameOfPlayer(player)));
  return players.map((player, index) => {
    const hasNamesake = names.some((name, other) => name === names[index] && other !== index);
    const name = hasNamesake
      ? directory.labelOf(player, t)
      : `${clip(nameOfPlayer(player), 60)} (${player.id})`;
    return { name, value: player.id, isMatch: true };
  });
}

/** Kills, deaths and their ratio. */
export function combatFigures({ kills, deaths }: Totals, t: Translator): string[] {
  return [
    t.text("count.kill", { count: kills }),
    t.text("count.death", { count: deaths }),
    `K/D ${t.ratio(ratioOf(kills, deaths))}`,
  ];
}

/** Such as "250.5 m with IJ-70". Empty if the game reported neither. */
export function shotText({ distance: amount, weapon }: Shot, t: Translator): string {
  const distance = amount === undefined ? "" : t.text("unit.metres", { amount });
  return weapon ? t.text("shot.weapon", { distance, weapon: escapeMarkdown(weapon) }) : distance;
}
