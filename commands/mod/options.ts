import { required, text } from "../../src/discord/interactions/options.js";
import { phrase } from "../../src/languages/phrase.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import { playerSuggestions } from "../parts/players.js";

export const who = required(
  text(phrase("option.who"), ({ players, t }: ModeratorContext, typed, { source }) =>
    playerSuggestions(players.directory(source), typed, t),
  ),
);

export const source = text(phrase("option.source"), ({ players }: ModeratorContext) =>
  players.directory().sources.map(({ name }) => name),
);
