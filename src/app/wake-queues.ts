import type { Logger } from "pino";
import type { Catalog } from "../config/resources/catalog.js";
import type { Lanes } from "../delivery/queue/scheduler.js";
import type { Nudge } from "../delivery/queue/wake-reason.js";
import type { Courier } from "../delivery/queue/worker.js";
import { bindingsOf } from "../delivery/rerouting/bindings.js";
import type { Follower } from "../delivery/rerouting/rerouter.js";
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
  follower: Follower;
  courier: Courier;
  lanes: Lanes;
  log: Logger;
}

/** Wakes each lane that has something to do, from now on. */
export function keepLanesAwake(parts: WakingParts): void {
  const { catalog, recorder, follower, courier, lanes, log } = parts;
  recorder.on("committed", (entries) => {
    for (const { deliveries } of entries) for (const delivery of deliveries) lanes.wake(delivery);
  });
  follower.on("moved", (lane) => lanes.wake(lane));
  courier.on("awaited", (lane) => lanes.nudge(lane, "look"));
  ban.on("lifted", () => inBackground(log, nudgeWaitingLanes(parts, "fix")));

  catalog.on("changed", (now, before) => {
    // An edited destination may work again, and a removed one has its lane to clear.
    const unchanged = new Map(allDestinations(now).map(({ id, updatedAt }) => [id, updatedAt]));
    for (const { id, updatedAt } of allDestinations(before)) {
      if (unchanged.get(id) !== updatedAt)
        lanes.nudge({ workspaceId: now.id, destinationId: id }, "fix");
    }
    const reason = reasonToLook(now, before);
    if (reason) inBackground(log, nudgeWaitingLanes(parts, reason, now.id), now.id);
  });
}

/** In one workspace, or in all. */
export async function nudgeWaitingLanes(
  { journal, lanes }: Pick<WakingParts, "journal" | "lanes">,
  reason: Nudge,
  workspaceId?: string,
): Promise<void> {
  const table = journal.reportsOf(workspaceId ?? INSTALLATION).lanes;
  for (const lane of await table.having("pending", workspaceId)) lanes.nudge(lane, reason);
}

/** A permission may have been granted while the bot did not listen. */
export function nudgePausedChannels(
  parts: Pick<WakingParts, "catalog" | "journal" | "lanes" | "log">,
): void {
  const { catalog, journal, lanes, log } = parts;
  const nudgeAll = async (): Promise<void> => {
    for (const { id: workspaceId, destinations } of catalog.workspaces()) {
      const channels = new Set(
        destinations.flatMap(({ id, type }) => (type === "channel" ? id : [])),
      );
      if (channels.size === 0) continue;
      const troubles = await journal.reportsOf(INSTALLATION).lanes.troubles(workspaceId);
      for (const { destinationId, trouble } of troubles) {
        if (channels.has(destinationId) && trouble.kind !== "retrying")
          lanes.nudge({ workspaceId, destinationId }, "hope");
      }
    }
  };
  inBackground(log, nudgeAll());
}

function inBackground(log: Logger, nudging: Promise<void>, workspace?: string): void {
  nudging.catch((error) => log.error({ workspace, reason: messageOf(error) }, "cannot wake lanes"));
}

function reasonToLook(now: Workspace, before: Workspace): Nudge | undefined {
  if (before.leftAt && !now.leftAt) return "fix";
  return bindingsOf(now) === bindingsOf(before) ? undefined : "look";
}
