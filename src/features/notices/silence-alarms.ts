import { SOURCE_BACK, SOURCE_SILENT } from "../../jobs/alarm-look.js";
import { durationMs, formatDuration } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import { isPaused } from "../../model/config/resource.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Delivery } from "../../model/events/delivery.js";
import { INSTALLATION, type Journal } from "../../storage/journal.js";
import type { Heartbeat } from "../../storage/tables/heartbeats.js";
import type { Tables } from "../../storage/tables/tables.js";
import { raiseEvent } from "./raise.js";

interface WatchedSource {
  workspace: Workspace;
  source: Source;
  alarm: NonNullable<Source["silenceAlarm"]>;
}

/** Raises an alarm for each source that has gone silent or resumed. Returns the new deliveries. */
export async function checkSilence(
  workspaces: readonly Workspace[],
  journal: Journal,
): Promise<Delivery[]> {
  const watches = workspaces.flatMap((workspace) =>
    workspace.sources.flatMap((source) =>
      source.silenceAlarm && !isPaused(source)
        ? { workspace, source, alarm: source.silenceAlarm }
        : [],
    ),
  );
  const heartbeats = await journal.of(INSTALLATION).heartbeats.all();
  const deliveries: Delivery[] = [];
  for (const watch of watches) {
    const hasChanged = changeOf(watch, heartbeats.get(watch.source.id), clock.now()) !== undefined;
    heartbeats.delete(watch.source.id);
    if (hasChanged)
      deliveries.push(
        ...(await journal.write(watch.workspace.id, [watch.workspace.id], (tables) =>
          announce(tables, watch),
        )),
      );
  }
  // The remaining heartbeats belong to sources that are paused, or whose alarm was turned off.
  for (const sourceId of heartbeats.keys())
    await journal.write(INSTALLATION, [], (tables) => tables.heartbeats.remove(sourceId));
  return deliveries;
}

/** Returns how the source's status has changed, if at all. "new" means it has no heartbeat yet. */
function changeOf(
  { alarm }: WatchedSource,
  heartbeat: Heartbeat | undefined,
  now: number,
): "new" | "silent" | "back" | undefined {
  if (!heartbeat) return "new";
  if (heartbeat.silent_since !== null)
    return heartbeat.heard_at !== heartbeat.silent_since ? "back" : undefined;
  const threshold = durationMs(alarm.after);
  // If the threshold passed while the relay was down, no event could have been received, so measure
  // from the relay's start.
  const startedAt = now - performance.now();
  const from = heartbeat.heard_at + threshold < startedAt ? startedAt : heartbeat.heard_at;
  return now - from >= threshold ? "silent" : undefined;
}

/** Checks the heartbeat again inside the transaction, because an event may have arrived since. */
async function announce(tables: Tables, watch: WatchedSource): Promise<Delivery[]> {
  const { workspace, source, alarm } = watch;
  const now = clock.now();
  const heartbeat = (await tables.heartbeats.all()).get(source.id);
  const change = changeOf(watch, heartbeat, now);
  if (change === "new") await tables.heartbeats.noteReceived([source.id], now);
  if (!heartbeat || change === undefined) return [];

  const isSilent = change === "silent";
  const silence = formatDuration(
    isSilent
      ? now - heartbeat.heard_at
      : Math.max(0, heartbeat.heard_at - (heartbeat.silent_since ?? 0)),
  );
  const deliveries = await raiseEvent(tables, workspace, now, {
    type: isSilent ? SOURCE_SILENT : SOURCE_BACK,
    payload: { source: source.name, label: source.label, silence },
    destinationIds: [alarm.destinationId],
  });
  await tables.heartbeats.setSilentSince(source.id, isSilent ? heartbeat.heard_at : null);
  return deliveries;
}
