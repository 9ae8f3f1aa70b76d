import { text } from "../../src/discord/interactions/options.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { MAX_FIGHTS } from "../../src/features/players/apply-activity.js";
import type { PlayerDetails, PlayerDirectory } from "../../src/features/players/directory.js";
import { formatHours } from "../../src/lib/duration.js";
import { plural } from "../../src/lib/text.js";
import { clock } from "../../src/lib/time/clock.js";
import { parsePastTime } from "../../src/lib/time/past-time.js";
import { nameOfPlayer, type Player, type Session } from "../../src/model/events/player.js";
import { providerNamed } from "../../src/providers/registry.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import { absoluteTime, bold, code, listOf, noteText, relativeTime } from "../parts/format.js";
import { paged } from "../parts/pages.js";
import { ratioText, shotText } from "../parts/players.js";
import { source, who } from "./options.js";

export const STILL_READING = "-# I am still reading earlier events, so the latest are missing.";

const FIGHT_VERBS = {
  killed: "🔫 killed",
  killedBy: "💀 killed by",
  hit: "🎯 hit",
  hitBy: "🩸 hit by",
  died: "💀 died",
};
const SESSION_ENDS = { left: "left", restart: "was cut off by a restart" };

export const lookup = moderatorSubcommand({
  name: "lookup",
  description: "Show a player's names, totals, other accounts and timeline",
  options: {
    who,
    since: text<ModeratorContext>("Only the timeline since then, such as 2h", () => [
      "1h",
      "1d",
      "7d",
    ]),
    source,
  },
  async run(context, args) {
    const since = args.since ? parsePastTime(args.since, clock.now()) : 0;
    const directory = context.players.directory(args.source);
    const [{ id }] = await directory.resolve(args.who, { isPartEnough: true });
    return lookupPage(context, id, String(since), args.source ? directory.sources[0]?.id : "");
  },
  actions: { lookupPage },
});

export async function lookupPage(
  context: ModeratorContext,
  id = "",
  since = "0",
  sourceId = "",
  number?: string,
): Promise<TextReply> {
  const directory = context.players.directory(sourceId);
  const details = await directory.details(await directory.resolve(id));
  const { rows, sharingAddress, isHidden } = details;
  const [, ...formerNames] = new Set(rows.flatMap(({ names }) => names));
  const aliased = rows.find(({ alias }) => alias);
  const aliasName = providerNamed(directory.sources[0]?.provider ?? "").players?.aliasName;
  const timeline = timelineOf(directory, details).filter(({ at }) => at >= Number(since));
  const entries = [
    `Id ${code(id)}${aliased?.alias ? ` · ${aliasName} ${code(aliased.alias)}` : ""}`,
    formerNames.length > 0 && `Also known as ${listOf(formerNames.map(bold), 30)}`,
    ...context.players.watchesOf(rows).map((note) => `👁️ On the watch list${noteText(note)}`),
    isHidden && "🙈 Hidden from boards and `/stats`",
    ...rows.map((row) => totalsLine(directory, row)),
    sharingAddress.length > 0 &&
      `Seen from the same address: ${listOf(
        sharingAddress.map((other) => `${bold(nameOfPlayer(other))} (${code(other.id)})`),
        15,
      )}`,
    timeline.length > 0 ? "**Timeline**, newest first" : "No fights or sessions in that time.",
    ...timeline.map(({ at, line, eventId }) => {
      const url = details.postUrls.get(eventId);
      return `${absoluteTime(at)} ${line}${url ? ` · [post](${url})` : ""}`;
    }),
    rows.some(({ fights }) => fights.length >= MAX_FIGHTS) &&
      `-# Only the latest ${MAX_FIGHTS} fights are kept.`,
  ].filter((entry) => typeof entry === "string");
  const heading = `### ${escapeMarkdown(nameOfPlayer(rows[0]))}`;
  const footer = directory.isBehind ? STILL_READING : undefined;
  return paged({ heading, entries, footer, call: ["lookupPage", id, since, sourceId] }, number);
}

function totalsLine(
  directory: PlayerDirectory,
  { sourceId, totals, session, sessionCount, firstSeen, lastSeen }: Player,
): string {
  const isOnline = session?.end === "open" && session.endedAt > clock.now();
  const figures = [
    plural(totals.kills, "kill"),
    plural(totals.deaths, "death"),
    `K/D ${ratioText(totals)}`,
    totals.longestShot && `longest shot ${shotText(totals.longestShot)}`,
    `${formatHours(totals.playtimeMs)} in ${plural(sessionCount, "session")}`,
  ];
  const seen = `First seen ${absoluteTime(firstSeen)}, last seen ${relativeTime(lastSeen)}${isOnline ? ", 🟢 online" : ""}`;
  return `${bold(directory.sourceName(sourceId))}: ${figures.filter(Boolean).join(" · ")}\n${seen}`;
}

function timelineOf(
  directory: PlayerDirectory,
  { fights, sessions, rows }: PlayerDetails,
): { at: number; line: string; eventId: string }[] {
  const where = (sourceId: string): string =>
    rows.length > 1 ? ` on ${escapeMarkdown(directory.sourceName(sourceId))}` : "";
  const ofFights = fights.map((fight) => {
    const { at, eventId, role, otherName, cause, count = 1 } = fight;
    const other =
      role === "died"
        ? cause && `(${escapeMarkdown(cause)})`
        : otherName
          ? bold(otherName)
          : "somebody";
    const line = [FIGHT_VERBS[role], other, count > 1 && `${count} times`]
      .filter(Boolean)
      .join(" ");
    return {
      at,
      eventId,
      line: [line, shotText(fight)].filter(Boolean).join(", ") + where(fight.sourceId),
    };
  });
  const ofSessions = sessions.map((session) => ({
    at: session.startedAt,
    eventId: session.id,
    line: `🟢 joined${where(session.sourceId)}${endText(session)}`,
  }));
  return [...ofFights, ...ofSessions].sort(
    (one, other) => other.at - one.at || (one.eventId < other.eventId ? 1 : -1),
  );
}

export function endText({ end, startedAt, endedAt }: Session): string {
  if (end === "open" && endedAt > clock.now()) return "";
  if (end === "open" || end === "lost") return ", and no leave was reported";
  return `, and ${SESSION_ENDS[end]} ${absoluteTime(endedAt)} (${formatHours(endedAt - startedAt)})`;
}
