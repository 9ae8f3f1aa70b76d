import { isDeepStrictEqual } from "node:util";
import { DAY, MINUTE, SECOND } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import type { QueueKey } from "../../model/events/delivery.js";
import {
  type FixedBody,
  type LiveMessage,
  newLiveMessage,
  withContent,
} from "../../model/events/live-message.js";
import type { Journal } from "../../storage/journal.js";
import { liveLock, NEVER_EXPIRES } from "../../storage/tables/live-messages.js";
import type { Tables } from "../../storage/tables/tables.js";

const GAP_BETWEEN_EDITS = 10 * SECOND;
/** An unchanged message is edited again after this long, since only an edit reveals a deletion. */
const RECHECK_AFTER = 10 * MINUTE;

/**
 * Makes `wanted` the content of a board's live message, which the destination's queue then posts or
 * edits. Returns whether that queue has to be woken. Final standings are stored at once, and are
 * forgotten a day later, or once they are shown if that takes longer.
 */
export async function publishBoard(
  journal: Journal,
  queue: QueueKey,
  key: string,
  wanted: Pick<FixedBody, "body" | "endsRound" | "standingKeys">,
): Promise<boolean> {
  const { workspaceId } = queue;
  // The stored body has been through JSON, which drops undefined properties.
  const content: FixedBody = JSON.parse(JSON.stringify(wanted));
  const live = await journal.of(workspaceId).liveMessages.find(queue, key);
  // Final standings are written once. Their end time can move if the clock was set back.
  if (live && "endsRound" in live.content && live.content.endsRound === content.endsRound)
    return false;
  const isCurrent = isDeepStrictEqual(live?.content, content);
  if (live && !content.endsRound && !isUpdateDue(live, isCurrent, clock.now())) return false;

  await journal.write(workspaceId, [liveLock(workspaceId)], async ({ liveMessages }, now) => {
    // Read again under the lock, because the queue may just have posted the message.
    const all = await liveMessages.withKeys(workspaceId, [key]);
    const latest = all.find(({ destinationId }) => destinationId === queue.destinationId);
    for (const moved of all.filter((each) => each !== latest)) await liveMessages.remove(moved);
    const expiresAt = content.endsRound ? now + DAY : NEVER_EXPIRES;
    await liveMessages.save(
      latest
        ? { ...withContent(latest, content, now), expiresAt }
        : newLiveMessage(queue, key, content, { now, expiresAt }),
    );
  });
  return true;
}

function isUpdateDue(live: LiveMessage, isCurrent: boolean, now: number): boolean {
  const age = Math.abs(now - live.updatedAt);
  // The first edit need not wait, so that a new board soon shows its first events.
  if (!isCurrent) return live.version <= 1 || age >= GAP_BETWEEN_EDITS;
  const canRecheck = live.dueAt === undefined && (live.posted ?? live.error) !== undefined;
  return canRecheck && age >= RECHECK_AFTER;
}

/** Moves the final standings that wait at another destination to `queue`. Returns the keys of all that wait. */
export async function moveWaitingFinals(
  journal: Journal,
  queue: QueueKey,
  keys: readonly string[],
  wake: (queue: QueueKey) => void,
): Promise<string[]> {
  const { workspaceId, destinationId } = queue;
  const waiting = await waitingFinalsIn(journal.of(workspaceId), workspaceId, keys);
  if (waiting.some((live) => live.destinationId !== destinationId)) {
    await journal.write(workspaceId, [liveLock(workspaceId)], async (tables, now) => {
      for (const live of await waitingFinalsIn(tables, workspaceId, keys)) {
        if (live.destinationId === destinationId) continue;
        await tables.liveMessages.remove(live);
        // The earlier due time keeps the rounds in order.
        const dueAt = now - keys.length + keys.indexOf(live.key);
        const moved = newLiveMessage(queue, live.key, live.content, { now, expiresAt: now + DAY });
        await tables.liveMessages.save({ ...moved, dueAt });
      }
    });
    wake(queue);
  }
  return keys.filter((key) => waiting.some((live) => live.key === key));
}

/**
 * Returns the final standings that Discord does not show yet. That includes those whose destination
 * was removed, which are no longer due and have `updatedAt` 0.
 */
export async function waitingFinalsIn(
  { liveMessages }: Tables,
  workspaceId: string,
  keys: readonly string[],
): Promise<LiveMessage[]> {
  const all = await liveMessages.withKeys(workspaceId, keys);
  return all.filter(({ dueAt, updatedAt }) => dueAt !== undefined || updatedAt === 0);
}

/** Forgets a board's message, which stays in Discord as it is. */
export function forgetBoardMessage(
  journal: Journal,
  workspaceId: string,
  key: string,
): Promise<void> {
  return journal.write(workspaceId, [liveLock(workspaceId)], async ({ liveMessages }) => {
    for (const live of await liveMessages.withKeys(workspaceId, [key]))
      await liveMessages.remove(live);
  });
}

/** Where a board's message is, and why it cannot be posted or edited, if that is so. */
export async function boardMessageOf(
  { liveMessages, queues }: Tables,
  queue: QueueKey,
  key: string,
): Promise<{ message: LiveMessage["posted"]; trouble: string | undefined }> {
  const live = await liveMessages.find(queue, key);
  const blocked = live?.dueAt === undefined ? undefined : (await queues.waiting(queue)).trouble;
  return { message: live?.posted, trouble: blocked?.reason ?? live?.error };
}
