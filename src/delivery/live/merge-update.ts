import { MINUTE } from "../../lib/duration.js";
import { isRecovery } from "../../model/events/incident.js";
import {
  type Card,
  cardOf,
  type LiveMessage,
  type LiveUpdate,
} from "../../model/events/live-message.js";
import type { Message } from "../../model/events/message.js";

/** By then the message has probably scrolled out of view, so nobody would see the edit. */
const END_REPLY_AFTER_MS = 15 * MINUTE;

export interface NewestUpdate {
  update: LiveUpdate;
  message: Message;
  /** This update, or an earlier one that it replaces before it was shown, is news. */
  hasNews: boolean;
}

/**
 * Returns the card that an update makes of a live message. `siblings` are the same incident's
 * messages in other destinations.
 */
export function cardAfter(
  live: LiveMessage | undefined,
  { update, message, hasNews }: NewestUpdate,
  siblings: readonly LiveMessage[],
  now: number,
): Card {
  const before = cardOf(live);
  const isUnposted = !live?.posted;
  // A problem that ended before its news could be posted is no longer worth a second message.
  const needsNewPost =
    (hasNews || before?.needsNewPost === true) && (isUnposted || !isRecovery(update.status));
  const hasJustEnded = update.status?.isOver && !before?.update.status?.isOver;
  const isPostOld = live?.posted !== undefined && now - live.posted.at > END_REPLY_AFTER_MS;
  const acknowledgedElsewhere = siblings
    .map(cardOf)
    .find((card) => card?.acknowledged && card.update.sequence >= update.sequence)?.acknowledged;
  return {
    message,
    update: withOtherFilters(update, before?.update),
    needsNewPost,
    needsEndReply: update.status?.isOver && (hasJustEnded ? isPostOld : before?.needsEndReply),
    // Somebody took on the incident as it was. If it got worse, it needs a new look.
    acknowledged: before && !hasNews ? before.acknowledged : acknowledgedElsewhere,
    shownFileIds: before?.shownFileIds,
    reminders: hasNews ? 0 : (before?.reminders ?? 0),
  };
}

/** A filter that posted the message but did not pass this event keeps its reminders, buttons and mutes. */
function withOtherFilters(update: LiveUpdate, before: LiveUpdate | undefined): LiveUpdate {
  if (!before || before.filterIds.every((id) => update.filterIds.includes(id))) return update;
  return {
    ...update,
    filterIds: [...new Set([...before.filterIds, ...update.filterIds])],
    buttons: [...new Set([...before.buttons, ...update.buttons])],
    subjects: update.subjects.length > 0 ? update.subjects : before.subjects,
  };
}
