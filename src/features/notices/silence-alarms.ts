import { SOURCE_BACK, SOURCE_SILENT } from "../../jobs/alarm-look.js";
import { durationMs, formatDuration } from "../../lib/duration.js";
import { clock } from "../../lib/time/clock.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Delivery } from "../../model/events/delivery.js";
import { INSTALLATION, type Journal } from "../../storage/journal.js";
import type { Heartbeat } from "../../storage/tables/heartbeats.js";
import type { Tables } from "../../storage/tables/tables.js";
import { raise } from "./raise.js";

interface Watch {
  workspace: Workspace;
  source: Source;
  alarm: NonNullable<Source["silenceAlarm"]>;
}

/** Announces sources that have fallen silent or come back. Returns the deliveries it made. */
export async function checkSilence(
  workspaces: readonly Workspace[],
  journal: Journal,
): Promise<Delivery[]> {
  const watches = workspaces.flatMap((workspace) =>
    workspace.sources.flatMap((source) =>
      source.silenceAlarm ? { workspace, source, alarm: source.silenceAlarm } : [],
    ),
  );
  const heartbeats = await journal.of(INSTALLATION).heartbeats.all();
  const deliveries: Delivery[] = [];
  for (const watch of watches) {
    const isNews = changeOf(watch, heartbeats.get(watch.source.id), clock.now()) !== undefined;
    heartbeats.delete(watch.source.id);
    if (isNews)
      deliveries.push(
        ...(await journal.write(watch.workspace.id, [watch.workspace.id], (tables) =>
          announce(tables, watch),
        )),
      );
  }
  // What is left belongs to alarms that were turned off.
  for (const sourceId of heartbeats.keys())
    await journal.write(INSTALLATION, [], (tables) => tables.heartbeats.remove(sourceId));
  return deliveries;
}

function changeOf(
  { alarm }: Watch,
  beat: Heartbeat | undefined,
  now: number,
): "new" | "silent" | "back" | undefined {
  if (!beat) return "new";
  if (beat.silent_since !== null) return beat.heard_at !== beat.silent_since ? "back" : undefined;
  const patience = durationMs(alarm.after);
  // If its time ran out while the relay was down, the source could not have been heard.
  const startedAt = now - performance.now();
  const from = beat.heard_at + patience < startedAt ? startedAt : beat.heard_at;
  return now - from >= patience ? "silent" : undefined;
}

/** Looks again inside the transaction, since an event may have come in the meantime. */
async function announce(tables: Tables, watch: Watch): Promise<Delivery[]> {
  const { workspace, source, alarm } = watch;
  const now = clock.now();
  const beat = (await tables.heartbeats.all()).get(source.id);
  const change = changeOf(watch, beat, now);
  if (change === "new") await tables.heartbeats.heard([source.id], now);
  if (!beat || change === undefined) return [];

  const isSilent = change === "silent";
  const silence = formatDuration(
    isSilent ? now - beat.heard_at : Math.max(0, beat.heard_at - (beat.silent_since ?? 0)),
  );
  const deliveries = await raise(tables, workspace, now, {
    type: isSilent ? SOURCE_SILENT : SOURCE_BACK,
    payload: { source: source.name, label: source.label, silence },
    destinationIds: [alarm.destinationId],
  });
  await tables.heartbeats.setSilentSince(source.id, isSilent ? beat.heard_at : null);
  return deliveries;
}
