import { required, text } from "../src/discord/interactions/options.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { memberCommand } from "../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../src/engine/rendering/escape.js";
import { clip } from "../src/engine/rendering/limits.js";
import type { PublicStats, RankedPlayer } from "../src/features/players/public-stats.js";
import { formatDuration, formatHours } from "../src/lib/duration.js";
import { plural } from "../src/lib/text.js";
import { bold, relativeTime } from "./parts/format.js";
import { paged } from "./parts/pages.js";
import { ratioText, shotText } from "./parts/players.js";

export const stats = memberCommand({
  name: "stats",
  description: "Show a player's kills, deaths and playtime",
  options: {
    player: required(
      text("The player's name", async (context: PublicStats, typed, { source }) =>
        (await context.suggest(typed, source)).map(({ id, name, sourceName, totals }) => ({
          name: `${clip(name, 30)} · ${clip(sourceName, 20)} · ${plural(totals.kills, "kill")} (${id})`,
          value: id,
          isMatch: true,
        })),
      ),
    ),
    source: text("Only this game server", (context: PublicStats) => context.sourceNames),
  },
  run: (context, { player, source }) => page(context, player, source),
  actions: { page: (context, id, number) => page(context, id, undefined, number) },
});

async function page(
  context: PublicStats,
  who: string,
  source: string | undefined,
  number?: string,
): Promise<TextReply> {
  const found = await context.of(who, source);
  const [{ id, name } = { id: "", name: "" }] = found;
  return paged(
    { heading: `### ${escapeMarkdown(name)}`, entries: found.map(figuresOf), call: ["page", id] },
    number,
  );
}

function figuresOf({ sourceName, totals, rank, lagMs, wipedAt }: RankedPlayer): string {
  const { kills, deaths, bestStreak, longestShot, weapons, playtimeMs } = totals;
  const [[weapon, killsWithIt] = []] = weapons;
  const remarks = [
    wipedAt && `Since the wipe ${relativeTime(wipedAt)}.`,
    lagMs > 0 && `The last ${formatDuration(lagMs)} are not included.`,
  ].filter(Boolean);
  return [
    `${bold(sourceName)}: rank #${rank.toLocaleString("en-US")} by kills`,
    `${plural(kills, "kill")} · ${plural(deaths, "death")} · K/D ${ratioText(totals)} · best streak ${bestStreak}`,
    longestShot && `Longest shot: ${shotText(longestShot)}`,
    weapon && `Favourite weapon: ${escapeMarkdown(weapon)} (${plural(killsWithIt ?? 0, "kill")})`,
    `Playtime: ${formatHours(playtimeMs)}`,
    remarks.length > 0 && `-# ${remarks.join(" ")}`,
  ]
    .filter(Boolean)
    .join("\n");
}
