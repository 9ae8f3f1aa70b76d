import { text } from "../../src/discord/interactions/options.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import { moderatorSubcommand } from "../../src/discord/interactions/subcommand.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { MAX_FIGHTS } from "../../src/features/players/apply-activity.js";
import type { PlayerDetails, PlayerDirectory } from "../../src/features/players/directory.js";
import { phrase } from "../../src/languages/phrase.js";
import type { Translator } from "../../src/languages/translator.js";
import { clock } from "../../src/lib/time/clock.js";
import { nameOfPlayer, type Player, type Session } from "../../src/model/events/player.js";
import { providerNamed } from "../../src/providers/registry.js";
import type { ModeratorContext } from "../../src/workspace/moderator-context.js";
import { absoluteTime, bold, code, listOf, noteValues, relativeTime } from "../parts/format.js";
import { paged } from "../parts/pages.js";
import { combatFigures, shotText } from "../parts/players.js";
import { source, who } from "./options.js";
import { parsePastTime } from "./typed-times.js";

const FIGHT_ICONS = { killed: "🔫", killedBy: "💀", hit: "🎯", hitBy: "🩸", died: "💀" };

export const lookup = moderatorSubcommand({
  name: "lookup",
  description: phrase("command.lookup"),
  options: {
    who,
    since: text<ModeratorContext>(phrase("option.since"), () => ["1h", "1d", "7d"]),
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
  const { t } = context;
  const directory = context.players.directory(sourceId);
  const details = await directory.details(await directory.resolve(id));
  const { rows, sharingAddress, isHidden } = details;
  const [, ...formerNames] = new Set(rows.flatMap(({ names }) => names));
  const aliased = rows.find(({ alias }) => alias);
  const aliasName = providerNamed(directory.sources[0]?.provider ?? "").players?.aliasName;
  const timeline = timelineOf(directory, details, t).filter(({ at }) => at >= Number(since));
  const others = sharingAddress.map((other) => `${bold(nameOfPlayer(other))} (${code(other.id)})`);
  const entries = [
    `Id ${code(id)}${aliased?.alias ? ` · ${aliasName} ${code(aliased.alias)}` : ""}`,
    formerNames.length > 0 &&
      t.text("lookup.formerNames", { names: listOf(formerNames.map(bold), 30, t) }),
    ...context.players
      .watchesOf(rows)
      .map((note) => `👁️ ${t.text("lookup.watched", noteValues(note))}`),
    isHidden && `🙈 ${t.text("lookup.hidden")}`,
    ...rows.map((row) => totalsLine(directory, row, t)),
    others.length > 0 && t.text("lookup.sameAddress", { players: listOf(others, 15, t) }),
    t.text(timeline.length > 0 ? "lookup.timeline" : "lookup.emptyTimeline"),
    ...timeline.map(({ at, line, eventId }) => {
      const url = details.postUrls.get(eventId);
      return `${absoluteTime(at)} ${line}${url ? ` · [${t.text("lookup.post")}](${url})` : ""}`;
    }),
    rows.some(({ fights }) => fights.length >= MAX_FIGHTS) &&
      `-# ${t.text("lookup.fightsKept", { count: MAX_FIGHTS })}`,
  ].filter((entry) => typeof entry === "string");
  const heading = `### ${escapeMarkdown(nameOfPlayer(rows[0]))}`;
  const footer = stillReadingRemark(directory, t);
  return paged({ heading, entries, footer, call: ["lookupPage", id, since, sourceId], t }, number);
}

export function stillReadingRemark(
  { isBehind }: PlayerDirectory,
  t: Translator,
): string | undefined {
  return isBehind ? `-# ${t.text("lookup.stillReading")}` : undefined;
}

function totalsLine(
  directory: PlayerDirectory,
  { sourceId, totals, session, sessionCount, firstSeen, lastSeen }: Player,
  t: Translator,
): string {
  const isOnline = session?.end === "open" && session.endedAt > clock.now();
  const figures = [
    ...combatFigures(totals, t),
    totals.longestShot && t.text("lookup.longestShot", { shot: shotText(totals.longestShot, t) }),
    t.text("lookup.playtime", { playtime: t.hours(totals.playtimeMs), count: sessionCount }),
  ];
  const seen = t.text("lookup.seen", {
    first: absoluteTime(firstSeen),
    last: relativeTime(lastSeen),
  });
  const online = isOnline ? `, 🟢 ${t.text("lookup.online")}` : "";
  return `${bold(directory.sourceName(sourceId))}: ${figures.filter(Boolean).join(" · ")}\n${seen}${online}`;
}

function timelineOf(
  directory: PlayerDirectory,
  { fights, sessions, rows }: PlayerDetails,
  t: Translator,
): { at: number; line: string; eventId: string }[] {
  const serverOf = (sourceId: string): string | undefined =>
    rows.length > 1 ? escapeMarkdown(directory.sourceName(sourceId)) : undefined;
  const ofFights = fights.map((fight) => {
    const { at, eventId, role, otherName, cause, count = 1 } = fight;
    const values = {
      other: otherName ? bold(otherName) : t.text("fight.somebody"),
      cause: cause && escapeMarkdown(t.word("cause", cause)),
      times: count > 1 ? count : undefined,
      shot: shotText(fight, t),
      server: serverOf(fight.sourceId),
    };
    return { at, eventId, line: `${FIGHT_ICONS[role]} ${t.text(`fight.${role}`, values)}` };
  });
  const ofSessions = sessions.map((session) => {
    const start = t.text("session.joined", { server: serverOf(session.sourceId) });
    return {
      at: session.startedAt,
      eventId: session.id,
      line: `🟢 ${sessionText(start, session, t)}`,
    };
  });
  return [...ofFights, ...ofSessions].sort(
    (one, other) => other.at - one.at || (one.eventId < other.eventId ? 1 : -1),
  );
}

/** Continues `start`, which tells of a join, with how the session ended. */
export function sessionText(
  start: string,
  { end, startedAt, endedAt }: Session,
  t: Translator,
): string {
  if (end === "open" && endedAt > clock.now()) return start;
  if (end === "open" || end === "lost") return t.text("session.lost", { start });
  const duration = t.hours(endedAt - startedAt);
  return t.text(`session.${end}`, { start, time: absoluteTime(endedAt), duration });
}
