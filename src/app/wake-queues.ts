import type { Logger } from "pino";
import type { Catalog } from "../config/resources/catalog.js";
import type { QueueScheduler } from "../delivery/queue/scheduler.js";
import type { WakeReason } from "../delivery/queue/wake-reason.js";
import type { DeliveryWorker } from "../delivery/queue/worker.js";
import { bindingsOf } from "../delivery/rerouting/bindings.js";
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
  worker: DeliveryWorker;
  queues: QueueScheduler;
  log: Logger;
}

/** Wakes each lane that has something to do, from now on. */
export function wakeQueuesOnChanges(parts: WakingParts): void {
  const { catalog, recorder, rerouter, worker, queues, log } = parts;
  recorder.on("committed", (entries) => {
    for (const { deliveries } of entries) for (const delivery of deliveries) queues.wake(delivery);
  });
  rerouter.on("moved", (queue) => queues.wake(queue));
  worker.on("awaited", (queue) => queues.wakeNow(queue, "look"));
  ban.on("lifted", () => inBackground(log, wakePendingQueues(parts, "fix")));

  catalog.on("changed", (now, before) => {
    // An edited destination may work again, and a removed one has its lane to clear.
    const unchanged = new Map(allDestinations(now).map(({ id, updatedAt }) => [id, updatedAt]));
    for (const { id, updatedAt } of allDestinations(before)) {
      if (unchanged.get(id) !== updatedAt)
        queues.wakeNow({ workspaceId: now.id, destinationId: id }, "fix");
    }
    const reason = reasonToLook(now, before);
    if (reason) inBackground(log, wakePendingQueues(parts, reason, now.id), now.id);
  });
}

/** In one workspace, or in all. */
export async function wakePendingQueues(
  { journal, queues }: Pick<WakingParts, "journal" | "queues">,
  reason: WakeReason,
  workspaceId?: string,
): Promise<void> {
  const table = journal.reportsOf(workspaceId ?? INSTALLATION).queues;
  for (const queue of await table.having("pending", workspaceId)) queues.wakeNow(queue, reason);
}

/** A permission may have been granted while the bot did not listen. */
export function wakePausedChannels(
  parts: Pick<WakingParts, "catalog" | "journal" | "queues" | "log">,
): void {
  const { catalog, journal, queues, log } = parts;
  const wakeReasonAll = async (): Promise<void> => {
    for (const { id: workspaceId, destinations } of catalog.workspaces()) {
      const channels = new Set(
        destinations.flatMap(({ id, type }) => (type === "channel" ? id : [])),
      );
      if (channels.size === 0) continue;
      const troubles = await journal.reportsOf(INSTALLATION).queues.troubles(workspaceId);
      for (const { destinationId, trouble } of troubles) {
        if (channels.has(destinationId) && trouble.kind !== "retrying")
          queues.wakeNow({ workspaceId, destinationId }, "hope");
      }
    }
  };
  inBackground(log, wakeReasonAll());
}

function inBackground(log: Logger, nudging: Promise<void>, workspace?: string): void {
  nudging.catch((error) => log.error({ workspace, reason: messageOf(error) }, "cannot wake lanes"));
}

function reasonToLook(now: Workspace, before: Workspace): WakeReason | undefined {
  if (before.leftAt && !now.leftAt) return "fix";
  return bindingsOf(now) === bindingsOf(before) ? undefined : "look";
}
