import { required, text } from "../src/discord/interactions/options.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { memberCommand } from "../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../src/engine/rendering/escape.js";
import { clip } from "../src/engine/rendering/limits.js";
import type { PublicStats, RankedPlayer } from "../src/features/players/public-stats.js";
import { phrase } from "../src/languages/phrase.js";
import type { Translator } from "../src/languages/translator.js";
import { bold, relativeTime } from "./parts/format.js";
import { paged } from "./parts/pages.js";
import { combatFigures, shotText } from "./parts/players.js";

export const stats = memberCommand({
  name: "stats",
  description: phrase("command.stats"),
  options: {
    player: required(
      text(phrase("option.player"), async (context: PublicStats, typed, { source }) =>
        (await context.suggest(typed, source)).map(({ id, name, sourceName, totals }) => ({
          name: `${clip(name, 30)} · ${clip(sourceName, 20)} · ${context.t.text("count.kill", { count: totals.kills })} (${id})`,
          value: id,
          isMatch: true,
        })),
      ),
    ),
    source: text(phrase("option.source"), (context: PublicStats) => context.sourceNames),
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
  const { t } = context;
  const entries = found.map((player) => figuresOf(player, t));
  return paged({ heading: `### ${escapeMarkdown(name)}`, entries, call: ["page", id], t }, number);
}

function figuresOf(
  { sourceName, totals, rank, lagMs, wipedAt }: RankedPlayer,
  t: Translator,
): string {
  const { bestStreak, longestShot, weapons, playtimeMs } = totals;
  const [[weapon, count = 0] = []] = weapons;
  const remarks = [
    wipedAt && t.text("stats.wipe", { ago: relativeTime(wipedAt) }),
    lagMs > 0 && t.text("stats.lag", { duration: t.duration(lagMs) }),
  ].filter(Boolean);
  return [
    t.text("stats.rank", { server: bold(sourceName), rank }),
    [...combatFigures(totals, t), t.text("stats.streak", { streak: bestStreak })].join(" · "),
    longestShot && t.text("stats.longestShot", { shot: shotText(longestShot, t) }),
    weapon &&
      t.text("stats.weapon", {
        weapon: escapeMarkdown(weapon),
        kills: t.text("count.kill", { count }),
      }),
    t.text("stats.playtime", { playtime: t.hours(playtimeMs) }),
    remarks.length > 0 && `-# ${remarks.join(" ")}`,
  ]
    .filter(Boolean)
    .join("\n");
}
