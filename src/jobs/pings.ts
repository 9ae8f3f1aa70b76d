import { matchesEventPattern } from "../engine/matching/event-pattern.js";
import { type Filter, isQuiet } from "../model/config/filter.js";
import { type Message, withMentions } from "../model/events/message.js";

/** The filter's mention, unless its style limits that to other types of event. */
export function mentionFor(
  filter: Pick<Filter, "style"> | undefined,
  type: string,
): string | undefined {
  return filter && matchesEventPattern(filter.style.mentionOn, type)
    ? filter.style.mention
    : undefined;
}

/**
 * Gives a message the mentions of the filters that it is posted for. The message was rendered with
 * the first filter's style. A filter pings nobody during its quiet hours, and if all are quiet, the
 * message is silent.
 */
export function withPingsOf(
  message: Message,
  filters: readonly (Filter | undefined)[],
  { type, time }: { type: string; time: number },
): Message {
  const loud = filters.filter((filter) => !isQuiet(filter, time));
  const unpinged = filters[0] ? { ...message, mention: undefined } : message;
  if (loud.length === 0) return { ...unpinged, isSilent: true };
  return withMentions(
    unpinged,
    loud.map((filter) => mentionFor(filter, type)),
  );
}
