import { referrersOf } from "../../src/config/resources/draft.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { filterWarnings } from "../../src/features/explain/filter-warnings.js";
import { activeSubjectMutes } from "../../src/features/incidents/mutes.js";
import { MAX_REMINDERS } from "../../src/features/incidents/reminders.js";
import { clock } from "../../src/lib/time/clock.js";
import { AUTO, buttonsOfFilter, type Filter, isMuted } from "../../src/model/config/filter.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { type ButtonName, buttonLabel } from "../../src/model/events/message.js";
import { bold, code, formatDestination, listOf, next, relativeTime } from "./format.js";

/** Describes the events that a filter looks at, such as "`player.kill` events from **dayz**". */
export function filterScope(workspace: Workspace, { event, sourceId }: Filter): string {
  const source = workspace.sources.find(({ id }) => id === sourceId);
  return `${event ? `${code(event)} events` : "events of any type"}${source ? ` from ${bold(source.name)}` : ""}`;
}

export function ruleLines({ conditions, logic }: Filter): string[] {
  if (conditions.length === 0) return ["It has no rules, so it takes them all."];
  const heading = logic === "AND" ? "All of these must hold:" : "One of these must hold:";
  return [
    conditions.length > 1 ? heading : "This must hold:",
    ...conditions.map((condition, index) => `${index + 1}. ${code(describeCondition(condition))}`),
  ];
}

export function filterWarningLines(workspace: Workspace, filter: Filter): string[] {
  return filterWarnings(workspace, filter).map((warning) => `⚠️ ${escapeMarkdown(warning)}`);
}

export function boundDestinations(workspace: Workspace, filter: Filter): string[] {
  const ids = referrersOf(workspace, "routes", filter.id).flatMap((route) => route.destinationIds);
  return workspace.destinations.filter(({ id }) => ids.includes(id)).map(formatDestination);
}

/** Returns the "Next:" line for a filter: test it if it is bound, and otherwise bind it. */
export function nextForFilter(workspace: Workspace, filter: Filter): string {
  const places = boundDestinations(workspace, filter);
  return places.length > 0
    ? next(`see it in ${listOf(places, 3)} with ${code(`/relay test filter:${filter.name}`)}.`)
    : next(
        `it posts nowhere yet. Pick a channel with ${code(`/relay bind filter:${filter.name}`)}.`,
      );
}

export function filterSettings(filter: Filter): string[] {
  const { muted, delay, cooldown, cooldownPer, digest, updateBy, remind, collect, quietHours } =
    filter;
  const subject = cooldownPer ? code(cooldownPer) : updateBy ? "incident" : "player or address";
  const buttons = buttonsOfFilter(filter);
  const mutedSubjects = activeSubjectMutes(filter).map(({ label }) => bold(label));
  const muteEnd =
    typeof muted === "string" ? ` It posts again ${relativeTime(Date.parse(muted))}.` : "";
  return [
    isMuted(filter, clock.now()) && `🔇 It is muted.${muteEnd}`,
    mutedSubjects.length > 0 && `🔇 It is muted for ${listOf(mutedSubjects)}.`,
    updateBy &&
      `It keeps one message per ${updateBy === AUTO ? "incident" : code(updateBy)} up to date.`,
    buttons.length > 0 && `In a channel, its messages have buttons: ${buttonList(buttons)}.`,
    remind &&
      `An open incident is posted again every ${remind}, up to ${MAX_REMINDERS} times, until it is acknowledged.`,
    collect && `It gathers the events of ${collect} into one digest.`,
    quietHours && `During ${code(quietHours)} it posts silently, and pings nobody.`,
    delay && `Its messages wait ${delay}.`,
    cooldown && `It posts at most once in ${cooldown} for each ${subject}.`,
    digest === false && "Its messages are never folded into a digest.",
  ].filter((line) => typeof line === "string");
}

export function buttonList(names: readonly ButtonName[]): string {
  const labelsOf = (some: readonly ButtonName[]): string =>
    listOf(some.map((name) => bold(buttonLabel(name))));
  const forPlayers = names.filter((name) => name === "lookup" || name === "watch");
  const general = names.filter((name) => !forPlayers.some((each) => each === name));
  if (forPlayers.length === 0 || general.length === 0) return labelsOf(names);
  return `${labelsOf(general)}, and on a post about a player also ${labelsOf(forPlayers)}`;
}
