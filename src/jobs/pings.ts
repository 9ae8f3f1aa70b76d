import { type Filter, isQuiet } from "../model/config/filter.js";
import { type Message, withMentions } from "../model/events/message.js";

/**
 * Gives a message the mentions of the filters that it is posted for. The message was rendered with
 * the first filter's style. A filter pings nobody during its quiet hours, and if all are quiet, the
 * message is silent.
 */
export function withPingsOf(
  message: Message,
  filters: readonly (Filter | undefined)[],
  time: number,
): Message {
  const loud = filters.filter((filter) => !isQuiet(filter, time));
  const own = isQuiet(filters[0], time) ? { ...message, mention: undefined } : message;
  if (loud.length === 0) return { ...own, isSilent: true };
  return filters.length > 1
    ? withMentions(
        own,
        loud.map((filter) => filter?.style.mention),
      )
    : own;
}
