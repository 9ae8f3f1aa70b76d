import {
  type Card,
  cardOf,
  type LiveMessage,
  reminderKeyOf,
  withContent,
} from "../../model/events/live-message.js";
import type { Tables } from "../../storage/tables/tables.js";

/**
 * Writes who acknowledged an incident on all its messages, and ends its reminders. Returns the
 * messages that changed, whose queues the caller must wake. The caller must hold the `liveLock`.
 */
export async function acknowledgeMessages(
  { liveMessages }: Tables,
  messages: readonly LiveMessage[],
  acknowledged: NonNullable<Card["acknowledged"]>,
): Promise<LiveMessage[]> {
  const changed: LiveMessage[] = [];
  for (const live of messages) {
    const card = cardOf(live);
    if (!card || card.acknowledged) continue;
    const updated = withContent(live, { ...card, acknowledged }, acknowledged.at);
    await liveMessages.save({ ...updated, alertedAt: undefined });
    const reminder = await liveMessages.find(live, reminderKeyOf(live.key));
    if (reminder) await liveMessages.remove(reminder);
    changed.push(updated);
  }
  return changed;
}
