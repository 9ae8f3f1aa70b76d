import type { Logger } from "pino";
import type { Catalog } from "../config/resources/catalog.js";
import type { QueueScheduler } from "../delivery/queue/scheduler.js";
import type { WakeReason } from "../delivery/queue/wake-reason.js";
import type { DeliveryWorker } from "../delivery/queue/worker.js";
import { bindingsFingerprint } from "../delivery/rerouting/bindings.js";
import type { Rerouter } from "../delivery/rerouting/rerouter.js";
import { ban } from "../delivery/senders/discord/ban.js";
import type { Recorder } from "../ingest/recorder.js";
import { messageOf } from "../lib/errors.js";
import { allDestinations } from "../model/config/schedule.js";
import type { Workspace } from "../model/config/workspace.js";
import { INSTALLATION, type Journal } from "../storage/journal.js";

export interface WakingParts {
  catalog: Catalog;
  journal: Journal;
  recorder: Recorder;
  rerouter: Rerouter;
  deliveryWorker: DeliveryWorker;
  queueScheduler: QueueScheduler;
  log: Logger;
}

/** Subscribes to everything that gives a queue work to do, and wakes that queue. */
export function wakeQueuesOnChanges(parts: WakingParts): void {
  const { catalog, recorder, rerouter, deliveryWorker, queueScheduler, log } = parts;
  recorder.on("committed", (entries) => {
    for (const { deliveries } of entries)
      for (const delivery of deliveries) queueScheduler.wake(delivery);
  });
  rerouter.on("moved", (queue) => queueScheduler.wake(queue));
  deliveryWorker.on("rerouteNeeded", (queue) => queueScheduler.wakeNow(queue, "recheck"));
  ban.on("lifted", () => inBackground(log, wakePendingQueues(parts, "repaired")));

  catalog.on("changed", (now, before) => {
    // An edited destination may work again, and a removed destination's queue must be emptied.
    const updatedAtById = new Map(allDestinations(now).map(({ id, updatedAt }) => [id, updatedAt]));
    for (const { id, updatedAt } of allDestinations(before)) {
      if (updatedAtById.get(id) !== updatedAt)
        queueScheduler.wakeNow({ workspaceId: now.id, destinationId: id }, "repaired");
    }
    inBackground(log, wakeAffectedQueues(parts, now, before), now.id);
  });
}

/** Wakes a workspace's pending queues if the bot rejoined its guild, or its bindings changed. */
async function wakeAffectedQueues(
  { journal, queueScheduler }: WakingParts,
  now: Workspace,
  before: Workspace,
): Promise<void> {
  const hasRejoined = before.leftAt && !now.leftAt;
  for (const queue of await journal.reportsOf(now.id).queues.having("pending", now.id)) {
    if (hasRejoined) queueScheduler.wakeNow(queue, "repaired");
    else if (bindingsFingerprint(now) !== bindingsFingerprint(before))
      queueScheduler.wakeNow(queue, "recheck");
  }
}

/** Wakes every queue that has pending deliveries, in one workspace or in all. */
export async function wakePendingQueues(
  { journal, queueScheduler }: Pick<WakingParts, "journal" | "queueScheduler">,
  reason: WakeReason,
  workspaceId?: string,
): Promise<void> {
  const queueTable = journal.reportsOf(workspaceId ?? INSTALLATION).queues;
  for (const queue of await queueTable.having("pending", workspaceId))
    queueScheduler.wakeNow(queue, reason);
}

/**
 * Retries the paused channel queues, because a permission may have been granted while the bot was
 * disconnected from the gateway.
 */
export function wakePausedChannels(
  parts: Pick<WakingParts, "catalog" | "journal" | "queueScheduler" | "log">,
): void {
  const { catalog, journal, queueScheduler, log } = parts;
  const wakeAll = async (): Promise<void> => {
    for (const { id: workspaceId, destinations } of catalog.workspaces()) {
      const channels = new Set(
        destinations.flatMap(({ id, type }) => (type === "channel" ? id : [])),
      );
      if (channels.size === 0) continue;
      const troubles = await journal.reportsOf(INSTALLATION).queues.troubles(workspaceId);
      for (const { destinationId, trouble } of troubles) {
        if (channels.has(destinationId) && trouble.kind !== "retrying")
          queueScheduler.wakeNow({ workspaceId, destinationId }, "retry");
      }
    }
  };
  inBackground(log, wakeAll());
}

function inBackground(log: Logger, waking: Promise<void>, workspace?: string): void {
  waking.catch((error) =>
    log.error({ workspace, reason: messageOf(error) }, "cannot wake the destinations' queues"),
  );
}
