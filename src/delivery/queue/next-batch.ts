import { clock } from "../../lib/time/clock.js";
import type { DestinationType } from "../../model/config/destination.js";
import type { Batch, QueueKey, QueueState, StoredDelivery } from "../../model/events/delivery.js";
import type { LiveMessage } from "../../model/events/live-message.js";
import type { Journal } from "../../storage/journal.js";
import { liveLock } from "../../storage/tables/live-messages.js";
import { buildBatch } from "../batching/build-batch.js";
import { takeWhile } from "../batching/discord-batching.js";
import type { Packing } from "../batching/packing.js";
import type { DeliveryRenderer } from "../batching/renderer.js";
import { liveBatchOf } from "../live/live-batch.js";
import { isLive, stageDeliveries } from "../live/stage.js";
import { nextEditAt } from "../retry/edit-limits.js";

const MAX_WAITING_WITH_BUTTONS = 20;

export interface BatchParts {
  journal: Journal;
  renderer: DeliveryRenderer;
}

export interface QueueView {
  queue: QueueKey;
  state: QueueState;
  type: DestinationType;
  packing: Packing | undefined;
}

/**
 * Builds the request that has waited longest: a batch of the `due` deliveries, or the post or edit
 * of a live message. An edit that has to wait for its rate limit is passed over.
 */
export async function nextBatch(
  parts: BatchParts,
  view: QueueView,
  due: readonly StoredDelivery[],
): Promise<Batch | undefined> {
  const { queue, state, type, packing } = view;
  if (!packing) return due[0] && buildBatch(parts.renderer, [due[0]], type, packing);
  // A message with buttons needs a post to itself, so a queue that is far behind leaves them off.
  const isFarBehind = due.filter(hasOnlyButtons).length > MAX_WAITING_WITH_BUTTONS;
  const needsOwnPost = (delivery: StoredDelivery): boolean =>
    isLive(delivery) && !(isFarBehind && hasOnlyButtons(delivery));
  // Such messages are staged one at a time, or their backlog could not be told from `due`.
  const [first] = due.filter((delivery) => !isLive(delivery) || hasOnlyButtons(delivery));
  const toStage = due
    .filter(isLive)
    .filter((each) => !hasOnlyButtons(each) || (each === first && !isFarBehind));
  if (toStage.length > 0) await stageDeliveries(parts, queue, type, toStage);
  const plain = takeWhile(
    due.filter((each) => !toStage.some(({ id }) => id === each.id)),
    (each) => !needsOwnPost(each),
  );
  const [head] = plain;

  // The search for a refused delivery counts on nothing being sent in between.
  const isBisecting = head && (state.split ?? state.suspectCount);
  const { post, edit } = isBisecting
    ? {}
    : await parts.journal.of(queue.workspaceId).liveMessages.nextDue(queue);
  const mayEdit = edit && nextEditAt(state.edits, clock.now()) <= clock.now();
  const live = mayEdit && (!post || (edit.dueAt ?? 0) < (post.dueAt ?? 0)) ? edit : post;
  if (live && !(head && isAhead(head, live))) return liveBatch(parts.journal, view, live);
  if (!head) return undefined;

  const rest = head.collectMs
    ? plain
        .slice(1)
        .filter(({ filterId, dueAt }) => filterId === head.filterId && dueAt === head.dueAt)
    : takeWhile(plain.slice(1), (each) => !each.collectMs && (!post || isAhead(each, post)));
  return buildBatch(parts.renderer, [head, ...rest], type, packing);
}

/** When `nextBatch` will next have something to send. Undefined for an empty queue. */
export async function nextBatchAt(
  journal: Journal,
  queue: QueueKey,
  state: QueueState,
): Promise<number | undefined> {
  const { deliveries, liveMessages } = journal.of(queue.workspaceId);
  const { post, edit } = await liveMessages.nextDue(queue);
  const times = [
    await deliveries.nextDueAt(queue),
    post && 0,
    edit && nextEditAt(state.edits, clock.now()),
  ].filter((time) => time !== undefined);
  return times.length > 0 ? Math.min(...times) : undefined;
}

/** Whether the delivery is live only for the sake of its buttons. No later event updates such a message. */
function hasOnlyButtons({ live, digestible }: StoredDelivery): boolean {
  return (
    live !== undefined && live.sequence === 0 && !live.status && !live.isIncident && digestible
  );
}

function isAhead({ id, dueAt }: StoredDelivery, live: LiveMessage): boolean {
  return dueAt === live.dueAt ? id < (live.deliveryId ?? "") : dueAt < (live.dueAt ?? 0);
}

async function liveBatch(
  journal: Journal,
  { queue: { workspaceId, destinationId }, type, packing }: QueueView,
  live: LiveMessage,
): Promise<Batch | undefined> {
  const { deliveries } = journal.of(workspaceId);
  const found = live.deliveryId ? await deliveries.find(workspaceId, live.deliveryId) : undefined;
  const isStillDue = found?.status === "pending" && found.destinationId === destinationId;
  if (isStillDue || !live.deliveryId || live.posted)
    return liveBatchOf(live, isStillDue ? found : undefined, type, packing?.isForum === true);
  // The delivery was cancelled or has moved with its filter, before anything was posted here.
  await journal.write(workspaceId, [liveLock(workspaceId)], (tables) =>
    tables.liveMessages.remove(live),
  );
  return undefined;
}
