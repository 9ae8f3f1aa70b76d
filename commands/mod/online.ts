import { text } from "../../src/discord/interactions/options.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { phrase } from "../../src/languages/phrase.js";
import { clock } from "../../src/lib/time/clock.js";
import { nameOfPlayer } from "../../src/model/events/player.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import { absoluteTime, bold, code } from "../parts/format.js";
import { paged } from "../parts/pages.js";
import { sessionText, stillReadingRemark } from "./lookup.js";
import { source } from "./options.js";
import { parsePastTime } from "./typed-times.js";

export const online = moderatorSubcommand({
  name: "online",
  description: phrase("command.online"),
  options: {
    source,
    at: text<ModeratorContext>(phrase("option.at")),
  },
  run(context, args) {
    const sourceId = args.source ? context.players.directory(args.source).sources[0]?.id : "";
    return page(context, sourceId, args.at ? String(parsePastTime(args.at, clock.now())) : "");
  },
  actions: { page },
});

async function page(
  { players, t }: ModeratorContext,
  sourceId = "",
  at = "",
  number?: string,
): Promise<TextReply> {
  const directory = players.directory(sourceId);
  const found = await directory.online(at ? Number(at) : undefined);
  const entries = found.map(({ player, session }) => {
    const watched = players.watchesOf([player]).length > 0 ? " 👁️" : "";
    const start = t.text("online.joined", {
      player: `${bold(nameOfPlayer(player))}${watched} (${code(player.id)})`,
      server: escapeMarkdown(directory.sourceName(session.sourceId)),
      time: absoluteTime(session.startedAt),
    });
    return `- ${sessionText(start, session, t)}`;
  });
  const count = found.length;
  const heading = `### ${at ? t.text("online.at", { count, time: absoluteTime(Number(at)) }) : t.text("online.now", { count })}`;
  const footer = stillReadingRemark(directory, t);
  return paged({ heading, entries, footer, call: ["page", sourceId, at], t }, number);
}
