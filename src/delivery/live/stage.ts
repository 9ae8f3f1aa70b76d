import { clock } from "../../lib/time/clock.js";
import type { DestinationType } from "../../model/config/destination.js";
import type { QueueKey, StoredDelivery } from "../../model/events/delivery.js";
import {
  awaitsAction,
  type Card,
  cardOf,
  type LiveMessage,
  type LiveUpdate,
  newLiveMessage,
  reminderKeyOf,
  withContent,
} from "../../model/events/live-message.js";
import type { Message } from "../../model/events/message.js";
import type { Journal } from "../../storage/journal.js";
import { KEY_LIFETIME } from "../../storage/tables/incidents.js";
import { liveLock } from "../../storage/tables/live-messages.js";
import type { Tables } from "../../storage/tables/tables.js";
import type { DeliveryRenderer } from "../batching/renderer.js";
import { cardAfter } from "./merge-update.js";

const SUPERSEDED = "A newer event updated the same message first.";
const NO_MESSAGE = "It could only have updated an earlier message, and none was posted there.";
const DELETED = "The sender deleted the message before it was posted.";

export type LiveDelivery = StoredDelivery & { live: LiveUpdate };

export function isLive(delivery: StoredDelivery): delivery is LiveDelivery {
  return delivery.live !== undefined;
}

/** The due deliveries for one live message. Only the newest is rendered and shown. */
interface KeyGroup {
  all: LiveDelivery[];
  newest: LiveDelivery;
  message: Message;
}

/**
 * Moves the content of due deliveries into their live messages. The deliveries then no longer hold
 * up the queue, and however many updates arrive while an edit has to wait, one edit shows the last.
 */
export async function stageDeliveries(
  { journal, renderer }: { journal: Journal; renderer: DeliveryRenderer },
  queue: QueueKey,
  target: DestinationType,
  due: readonly LiveDelivery[],
): Promise<void> {
  const byKey = new Map<string, LiveDelivery[]>();
  for (const delivery of due)
    byKey.set(delivery.live.key, [...(byKey.get(delivery.live.key) ?? []), delivery]);
  const newestOfEach = [...byKey.values()].map((all) =>
    all.reduce((best, each) => (each.live.sequence >= best.live.sequence ? each : best)),
  );
  const messages = await renderer.render(newestOfEach, target);

  const { workspaceId, destinationId } = queue;
  await journal.write(workspaceId, [destinationId, liveLock(workspaceId)], async (tables) => {
    const stored = await tables.liveMessages.withKeys(workspaceId, [...byKey.keys()]);
    for (const [index, newest] of newestOfEach.entries()) {
      const [{ key }, message] = [newest.live, messages[index]];
      const sameKey = stored.filter((live) => live.key === key);
      if (message)
        await stageGroup(tables, { all: byKey.get(key) ?? [], newest, message }, sameKey);
    }
  });
}

async function stageGroup(
  tables: Tables,
  { all, newest, message }: KeyGroup,
  sameKey: readonly LiveMessage[],
): Promise<void> {
  const { deliveries, liveMessages } = tables;
  const now = clock.now();
  // A change of bindings may have moved or ended the delivery since it was read.
  if (!(await deliveries.stage(newest))) return;
  const cancel = async (some: readonly StoredDelivery[], error: string): Promise<void> => {
    await deliveries.cancel(some, { at: now, error });
  };

  const update = newest.live;
  const before = sameKey.find(({ destinationId }) => destinationId === newest.destinationId);
  const shownSequence = cardOf(before)?.update.sequence ?? -1;
  if (update.sequence < shownSequence) return cancel(all, SUPERSEDED);
  if (!before && all.every(({ live }) => live.isFollowUp)) return cancel(all, NO_MESSAGE);

  const waiting =
    before?.deliveryId && (await deliveries.find(newest.workspaceId, before.deliveryId));
  const replaced = [...all, ...(waiting ? [waiting] : [])].filter(({ id }) => id !== newest.id);
  const here = (each: StoredDelivery): boolean => each.destinationId === newest.destinationId;
  if (update.isDeletion && !before?.posted) {
    if (before) await liveMessages.remove(before);
    return cancel([newest, ...replaced.filter(here)], DELETED);
  }
  await cancel(replaced.filter(here), SUPERSEDED);

  const siblings = sameKey.filter((live) => live !== before);
  const hasNews = bringsNews({ all, newest, message }, cardOf(before), siblings);
  const card = cardAfter(before, { update, message, hasNews }, siblings, now);
  const expiresAt = now + KEY_LIFETIME[update.status?.isOver === false ? "open" : "other"];
  const live = before
    ? withContent(before, card, now)
    : newLiveMessage(newest, update.key, card, { now, expiresAt });
  // An incident that has moved here with its filter is posted without a ping, but still reminds.
  const alertedAt = before || hasNews ? live.alertedAt : now;
  await liveMessages.save({
    ...live,
    expiresAt,
    // The message takes the place in the queue of the first delivery that it has yet to show.
    dueAt: before?.dueAt ?? all[0]?.dueAt,
    deliveryId: newest.id,
    alertedAt: awaitsAction(card) ? alertedAt : undefined,
  });
  const reminder =
    update.status?.isOver && (await liveMessages.find(live, reminderKeyOf(live.key)));
  if (reminder) await liveMessages.remove(reminder);
}

/** Whether the deliveries need a new post with its ping. `siblings` are in other destinations. */
function bringsNews(
  { all, newest, message }: KeyGroup,
  shown: Card | undefined,
  siblings: readonly LiveMessage[],
): boolean {
  if (!shown && !all.some(({ live }) => live.isNews)) {
    // Either the filter has moved here, or its first post was dropped and nobody has been told.
    const { isIncident, status, filterIds } = newest.live;
    const isTold = siblings.some(
      (live) =>
        live.posted &&
        live.posted.at <= newest.event.receivedAt &&
        cardOf(live)?.update.filterIds.some((id) => filterIds.includes(id)),
    );
    return isIncident === true && status?.isOver === false && !isTold;
  }
  // An incident's update that was staged before is a replay, and its news has been told. So has
  // news that a mute held back, if another filter's post has alerted somebody.
  const isFirstPing = message.mention && !shown?.message.mention && !shown?.acknowledged;
  return all.some(
    ({ live: { isNews, storedKey, sequence, newsSequence = sequence } }) =>
      isNews &&
      (!storedKey || (isFirstPing ? sequence : newsSequence) > (shown?.update.sequence ?? -1)),
  );
}
