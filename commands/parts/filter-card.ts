import { referrersOf } from "../../src/config/resources/draft.js";
import { describeCondition } from "../../src/engine/matching/describe.js";
import { clock } from "../../src/lib/time/clock.js";
import { type Filter, isMuted } from "../../src/model/config/filter.js";
import type { Workspace } from "../../src/model/config/workspace.js";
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
  const { muted, delay, cooldown, digest } = filter;
  const muteEnd =
    typeof muted === "string" ? ` It posts again ${relativeTime(Date.parse(muted))}.` : "";
  return [
    isMuted(filter, clock.now()) && `🔇 It is muted.${muteEnd}`,
    delay && `Its messages wait ${delay}.`,
    cooldown && `It posts at most once in ${cooldown} for each player or address.`,
    digest === false && "Its messages are never folded into a digest.",
  ].filter((line) => typeof line === "string");
}
