import type { Context } from "../../src/discord/interactions/subcommand.js";
import { describeVerdict } from "../../src/engine/matching/describe.js";
import { TRACE_RESULT_TEXTS, type Trace } from "../../src/engine/matching/trace.js";
import { escapeMarkdown } from "../../src/engine/rendering/escape.js";
import { clock } from "../../src/lib/time/clock.js";
import { isPaused } from "../../src/model/config/resource.js";
import { allDestinations } from "../../src/model/config/schedule.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import type { StoredDelivery } from "../../src/model/events/delivery.js";
import type { EventHead } from "../../src/model/events/event.js";
import { messageUrl } from "../../src/model/outbound/webhook-url.js";
import { bold, code, formatDestination, listOf, relativeTime } from "./format.js";

/**
 * Only this many filters are shown rule by rule. Traces are sorted with the most relevant first,
 * and nobody pages through the rules of hundreds of filters.
 */
const FILTERS_IN_DETAIL = 50;

export const NO_AGENT =
  "No agent is connected, and nothing is lost. Start `relay tunnel` beside the service.";

export const DESTINATION_PAUSED = "It is paused, and holds its events until it is resumed.";

/** Returns a line with the latest failed answer that the delivery got, or "" if it got none. */
export function answerLine({ attempts }: StoredDelivery, maxLength = 1024): string {
  const answer = attempts.findLast((attempt) => attempt.answer)?.answer;
  return answer ? `\n> Its last answer: ${code(answer.replace(/\s+/g, " "), maxLength)}` : "";
}

export function eventHeading({ sources }: Workspace, event: EventHead): string {
  const source = sources.find(({ id }) => id === event.sourceId);
  return `${code(event.type, 60)}${source ? ` from ${bold(source.name)}` : ""}, ${relativeTime(event.receivedAt)}`;
}

/**
 * Names the filter of a trace. A binding without a filter has only an internal name, so it is
 * described instead, such as "**everything** from **dayz** for #feed".
 */
export function traceName(
  { sources, destinations }: Workspace,
  { name, catchAll, destinationIds }: Pick<Trace, "name" | "catchAll" | "destinationIds">,
): string {
  if (!catchAll) return bold(name);
  const source = sources.find(({ id }) => id === catchAll.sourceId);
  const places = destinations
    .filter(({ id }) => destinationIds.includes(id))
    .map(formatDestination);
  return `**everything**${source ? ` from ${bold(source.name)}` : ""}${places.length > 0 ? ` for ${listOf(places, 3)}` : ""}`;
}

/**
 * Returns each filter's verdict, rule by rule. Filters for another event type or another source are
 * only named, on one line per reason.
 */
export function traceEntries(workspace: Workspace, traces: readonly Trace[]): string[] {
  const outOfScope = (["type", "source"] as const).flatMap((scope) => {
    const names = traces
      .filter(({ result }) => result === scope)
      .map((trace) => traceName(workspace, trace));
    return names.length > 0
      ? `-# For another ${scope === "type" ? "type of event" : scope}: ${listOf(names)}`
      : [];
  });
  const verdicts = traces
    .filter(({ result }) => result !== "type" && result !== "source")
    .flatMap(({ result, logic, rules, ...trace }, index) => [
      `${iconOf(result)} ${traceName(workspace, trace)} ${TRACE_RESULT_TEXTS[result]}${logic === "OR" && rules.length > 1 ? " (one rule is enough)" : ""}`,
      ...(trace.misfit ? [`> ✗ ${code(trace.misfit)}`] : []),
      ...(index < FILTERS_IN_DETAIL ? rules : []).map(
        (rule) => `> ${rule.passed ? "✓" : "✗"} ${code(describeVerdict(rule))}`,
      ),
    ]);
  return [...verdicts, ...outOfScope];
}

/** Returns a line per delivery with its status, and the remedy if the delivery is stuck. */
export function deliveryLines(
  context: Context,
  deliveries: readonly StoredDelivery[],
): Promise<string[]> {
  // Some replies have no pages, so the answers share the space of one.
  const answerLength = Math.ceil(1024 / deliveries.length);
  return Promise.all(
    deliveries.map(
      async (delivery) =>
        (await deliveryLine(context, delivery)) +
        (delivery.status === "sent" ? "" : answerLine(delivery, answerLength)),
    ),
  );
}

async function deliveryLine(
  { workspace, records, isConnected }: Context,
  delivery: StoredDelivery,
): Promise<string> {
  const destination = allDestinations(workspace).find(({ id }) => id === delivery.destinationId);
  const where = formatDestination(destination);
  const last = delivery.attempts.at(-1);
  if (delivery.status === "sent") {
    const link = delivery.posted ? ` [Open it](${messageUrl(workspace.id, delivery.posted)})` : "";
    const when = relativeTime(last?.at ?? delivery.dueAt);
    if (last?.action === "delete") return `🗑️ Deleted the sender's message in ${where} ${when}.`;
    if (last?.action === "edit")
      return `✏️ Edited the earlier message in ${where} ${when}. ${editReason(delivery)}${link}`;
    return `📨 Posted to ${where} ${when}.${link}`;
  }
  if (delivery.status === "failed")
    return `⚠️ Failed for ${where}: ${escapeMarkdown(last?.error ?? "")}`;
  if (delivery.status === "cancelled")
    return `🗑️ Not posted to ${where}. ${escapeMarkdown(last?.error ?? "")}`;
  if (destination && isPaused(destination))
    return `⏸️ Waiting for ${where}: ${DESTINATION_PAUSED} \`/relay status\` resumes it.`;
  if (delivery.collectMs && delivery.dueAt > clock.now())
    return `⏳ Collected: its digest goes to ${where} ${relativeTime(delivery.dueAt)}.`;
  if (delivery.dueAt > clock.now())
    return `⏳ Delayed: it goes to ${where} ${relativeTime(delivery.dueAt)}.`;
  if (destination && (await isConnected(destination)) === false)
    return `⏳ Waiting for ${where}: ${NO_AGENT}`;
  const trouble = await records.troubleIn(delivery);
  return `⏳ Waiting for ${where}${trouble ? `: ${escapeMarkdown(trouble.reason)}` : "."}`;
}

export function editReason({ live }: StoredDelivery): string {
  if (!live?.isIncident) return "The sender changed its message.";
  if (live.isFollowUp)
    return "The end of an incident updates its message, whatever the filter says.";
  return live.status?.isOver
    ? "It ends the incident, which needs no new message."
    : "It is about the same incident, which has not got worse.";
}

function iconOf(result: Trace["result"]): string {
  if (result === "matched") return "✅";
  return result === "unmatched" || result === "unfit" ? "❌" : "⏸️";
}
