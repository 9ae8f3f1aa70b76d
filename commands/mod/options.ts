import { required, text } from "../../src/discord/interactions/options.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import { playerSuggestions } from "../parts/players.js";

export const who = required(
  text("A player's name, id or profile link", ({ players }: ModeratorContext, typed, { source }) =>
    playerSuggestions(players.directory(source), typed),
  ),
);

export const source = text("Only this game server", ({ players }: ModeratorContext) =>
  players.directory().sources.map(({ name }) => name),
);
