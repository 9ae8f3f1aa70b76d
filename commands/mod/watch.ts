import { text } from "../../src/discord/interactions/options.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { phrase } from "../../src/languages/phrase.js";
import type { Translator } from "../../src/languages/translator.js";
import { WATCH_LIST } from "../../src/model/config/list.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import type { WatchResult } from "../../src/workspace/player-moderation.js";
import { bold, code, noteValues } from "../parts/format.js";
import { who } from "./options.js";
import { readDuration } from "./typed-times.js";

export const watch = moderatorSubcommand({
  name: "watch",
  description: phrase("command.watch"),
  options: {
    who,
    note: text<ModeratorContext>(phrase("option.note")),
    for: text<ModeratorContext>(phrase("option.watchFor"), () => ["1d", "7d", "30d"]),
  },
  async run({ players, t }, args) {
    const duration = args.for === undefined ? undefined : readDuration(args.for);
    return watchedReply(await players.watch(args.who, args.note, duration), t);
  },
});

export const unwatch = moderatorSubcommand({
  name: "unwatch",
  description: phrase("command.unwatch"),
  options: { who },
  run: async ({ players, t }, args) => ({
    text: [t.text("unwatch.done", { player: bold(await players.unwatch(args.who)) })],
  }),
});

export function watchedReply(
  { name, note, wasWatched, isPosted }: WatchResult,
  t: Translator,
): TextReply {
  return {
    text: [
      t.text(wasWatched ? "watch.already" : "watch.done", {
        player: bold(name),
        ...noteValues(note),
      }),
      !isPosted && t.text("watch.next", { command: code(`/relay feed name:${WATCH_LIST}`) }),
    ],
  };
}
