import { reminderBody } from "../../engine/rendering/card.js";
import { DAY, durationMs } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import { type Filter, isMuted, isQuiet } from "../../model/config/filter.js";
import { isPaused } from "../../model/config/resource.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { QueueKey } from "../../model/events/delivery.js";
import {
  cardOf,
  type LiveMessage,
  newLiveMessage,
  reminderKeyOf,
} from "../../model/events/live-message.js";
import { withMentions } from "../../model/events/message.js";
import { messageUrl } from "../../model/outbound/webhook-url.js";
import type { Journal } from "../../storage/journal.js";
import { liveLock } from "../../storage/tables/live-messages.js";
import type { Tables } from "../../storage/tables/tables.js";
import { routesFollowing } from "./following.js";

export const MAX_REMINDERS = 3;

/**
 * Queues a reminder for each open incident that nobody has acknowledged within its filter's
 * `remind`. Returns the queues to wake.
 */
export async function queueReminders(workspace: Workspace, journal: Journal): Promise<QueueKey[]> {
  const { id } = workspace;
  const woken: QueueKey[] = [];
  for (const filter of workspace.filters.filter(({ remind }) => remind)) {
    const overdueIn = ({ liveMessages }: Tables): Promise<LiveMessage[]> =>
      liveMessages.alertedBefore(id, filter.id, clock.now() - durationMs(filter.remind));
    if ((await overdueIn(journal.of(id))).length === 0) continue;
    await journal.write(id, [liveLock(id)], async (tables, now) => {
      for (const live of await overdueIn(tables))
        if (await remind(tables, workspace, filter, live, now)) woken.push(live);
    });
  }
  return woken;
}

/** Returns whether a reminder was queued. */
async function remind(
  { incidents, liveMessages }: Tables,
  workspace: Workspace,
  filter: Filter,
  live: LiveMessage,
  now: number,
): Promise<boolean> {
  const card = cardOf(live);
  const [incident] = await incidents.load(workspace.id, [card?.update.storedKey ?? ""]);
  // The card may never have been told of the end, as when the transform of that event failed.
  if (!card || incident?.id !== live.key || incident.latest.state?.isOver) {
    await liveMessages.save({ ...live, alertedAt: undefined });
    return false;
  }
  // Filters that share a message share its reminders too.
  const remindingFilters = routesFollowing(workspace, incident).flatMap(
    ({ route, filter: each }) =>
      each?.remind &&
      card.update.filterIds.includes(each.id) &&
      !isPaused(route) &&
      route.destinationIds.includes(live.destinationId) &&
      !isMuted(each, now, card.update.subjects) &&
      !isQuiet(each, now)
        ? each
        : [],
  );
  // A reminder that cannot ping now is put off, and does not count as one of the three.
  const key = reminderKeyOf(live.key);
  const isHeld = workspace.destinations.some(
    (each) => each.id === live.destinationId && isPaused(each),
  );
  if (remindingFilters.length === 0 || isHeld || (await liveMessages.find(live, key))) {
    await liveMessages.save({ ...live, alertedAt: now });
    return false;
  }
  // If only other filters can ping now, the reminder waits for their `remind`.
  if (!remindingFilters.some(({ id }) => id === filter.id)) return false;

  const reminders = card.reminders + 1;
  const alertedAt = reminders < MAX_REMINDERS ? now : undefined;
  await liveMessages.save({ ...live, content: { ...card, reminders }, alertedAt });
  const url = live.posted && messageUrl(workspace.id, live.posted);
  const { mention } = withMentions(
    { line: "" },
    remindingFilters.map(({ style }) => style.mention),
  );
  const body = reminderBody(card, mention, url);
  const content = { body, replyTo: live.posted, isFinal: true };
  await liveMessages.save(newLiveMessage(live, key, content, { now, expiresAt: now + DAY }));
  return true;
}
