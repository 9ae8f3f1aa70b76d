import { text } from "../../src/discord/interactions/options.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { plural } from "../../src/lib/text.js";
import { clock } from "../../src/lib/time/clock.js";
import { parsePastTime } from "../../src/lib/time/past-time.js";
import { nameOfPlayer } from "../../src/model/events/player.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import { absoluteTime, bold, code } from "../parts/format.js";
import { paged } from "../parts/pages.js";
import { endText, STILL_READING } from "./lookup.js";
import { source } from "./options.js";

export const online = moderatorSubcommand({
  name: "online",
  description: "List who is on now, or was at a time",
  options: {
    source,
    at: text<ModeratorContext>("Such as 2h (ago), 21:30 Europe/Berlin, or a link to the report"),
  },
  run(context, args) {
    const sourceId = args.source ? context.players.directory(args.source).sources[0]?.id : "";
    return page(context, sourceId, args.at ? String(parsePastTime(args.at, clock.now())) : "");
  },
  actions: { page },
});

async function page(
  { players }: ModeratorContext,
  sourceId = "",
  at = "",
  number?: string,
): Promise<TextReply> {
  const directory = players.directory(sourceId);
  const found = await directory.online(at ? Number(at) : undefined);
  const entries = found.map(({ player, session }) => {
    const watched = players.watchesOf([player]).length > 0 ? " 👁️" : "";
    const where = escapeMarkdown(directory.sourceName(session.sourceId));
    return `- ${bold(nameOfPlayer(player))}${watched} (${code(player.id)}) joined ${where} ${absoluteTime(session.startedAt)}${endText(session)}`;
  });
  const heading = `### ${plural(found.length, "player")} online ${at ? `at ${absoluteTime(Number(at))}` : "now"}`;
  const footer = directory.isBehind ? STILL_READING : undefined;
  return paged({ heading, entries, footer, call: ["page", sourceId, at] }, number);
}
