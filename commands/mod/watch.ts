import { text } from "../../src/discord/interactions/options.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { durationMs, durationSchema } from "../../src/lib/duration.js";
import { parseInput } from "../../src/lib/errors.js";
import { WATCH_LIST } from "../../src/model/config/list.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import type { WatchResult } from "../../src/workspace/player-moderation.js";
import { bold, next, noteText } from "../parts/format.js";
import { who } from "./options.js";

export const watch = moderatorSubcommand({
  name: "watch",
  description: "Put a player on the watch list",
  options: {
    who,
    note: text<ModeratorContext>("Why, for the other moderators"),
    for: text<ModeratorContext>("Such as 7d (default: until removed)", () => ["1d", "7d", "30d"]),
  },
  async run({ players }, args) {
    const duration =
      args.for === undefined ? undefined : durationMs(parseInput(durationSchema, args.for));
    return watchedReply(await players.watch(args.who, args.note, duration));
  },
});

export const unwatch = moderatorSubcommand({
  name: "unwatch",
  description: "Take a player off the watch list",
  options: { who },
  run: async ({ players }, args) => ({
    text: [`${bold(await players.unwatch(args.who))} is off the watch list.`],
  }),
});

export function watchedReply({ name, note, wasWatched, isPosted }: WatchResult): TextReply {
  return {
    text: [
      `${bold(name)} is ${wasWatched ? "already " : ""}on the watch list${noteText(note)}`,
      !isPosted &&
        next(
          `no channel shows that list yet. An admin can run \`/relay feed name:${WATCH_LIST}\`.`,
        ),
    ],
  };
}
