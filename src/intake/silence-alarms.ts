import type { Catalog } from "../catalog/catalog.js";
import { type Delivery, pendingDelivery } from "../model/delivery.js";
import { durationMs, formatDuration } from "../model/duration.js";
import type { RelayEvent } from "../model/event.js";
import { orderedId } from "../model/ids.js";
import type { Look } from "../model/look.js";
import type { Source } from "../model/source.js";
import type { Workspace } from "../model/workspace.js";
import { renderMessage } from "../rendering/render-message.js";
import type { Heartbeat } from "../storage/heartbeats.js";
import type { Journal, Tables } from "../storage/journal.js";

/** Stands in for a source on the events that Relay itself raises. */
const RELAY_ITSELF = "relay";

interface Watch {
  workspace: Workspace;
  source: Source;
  alarm: NonNullable<Source["silenceAlarm"]>;
}

/** Announces sources that have fallen silent or come back. Returns the deliveries it made. */
export async function checkSilence(catalog: Catalog, journal: Journal): Promise<Delivery[]> {
  const watches = catalog
    .workspaces()
    .flatMap((workspace) =>
      workspace.sources.flatMap((source) =>
        source.silenceAlarm ? { workspace, source, alarm: source.silenceAlarm } : [],
      ),
    );
  const heartbeats = await journal.heartbeats.all();
  const deliveries: Delivery[] = [];
  for (const watch of watches) {
    const isNews = changeOf(watch, heartbeats.get(watch.source.id), Date.now()) !== undefined;
    heartbeats.delete(watch.source.id);
    if (isNews)
      deliveries.push(
        ...(await journal.write([watch.workspace.id], (tables) => announce(tables, watch))),
      );
  }
  // What is left belongs to alarms that were turned off.
  for (const sourceId of heartbeats.keys())
    await journal.write([], (tables) => tables.heartbeats.remove(sourceId));
  return deliveries;
}

function changeOf(
  { alarm }: Watch,
  beat: Heartbeat | undefined,
  now: number,
): "new" | "silent" | "back" | undefined {
  if (!beat) return "new";
  if (beat.silent_since !== null) return beat.heard_at > beat.silent_since ? "back" : undefined;
  const patience = durationMs(alarm.after);
  // If its time ran out while the relay was down, the source could not have been heard.
  const from =
    beat.heard_at + patience < performance.timeOrigin ? performance.timeOrigin : beat.heard_at;
  return now - from >= patience ? "silent" : undefined;
}

/** Looks again inside the transaction, since an event may have come in the meantime. */
async function announce(tables: Tables, watch: Watch): Promise<Delivery[]> {
  const { workspace, source, alarm } = watch;
  const now = Date.now();
  const beat = (await tables.heartbeats.all()).get(source.id);
  const change = changeOf(watch, beat, now);
  if (change === "new") await tables.heartbeats.heard([source.id], now);
  if (!beat || change === undefined) return [];

  const isSilent = change === "silent";
  const silence = formatDuration(
    isSilent ? now - beat.heard_at : beat.heard_at - (beat.silent_since ?? 0),
  );
  const event: RelayEvent = {
    id: orderedId("evt", now),
    workspaceId: workspace.id,
    sourceId: RELAY_ITSELF,
    revision: workspace.revision,
    type: isSilent ? "relay.source_silent" : "relay.source_back",
    payload: { source: source.name, silence },
    headers: {},
    receivedAt: now,
    outcome: "alarm",
  };
  const message = renderMessage({ event, look: lookOf(source, isSilent, silence), style: {} });
  const delivery = pendingDelivery(event, alarm.destinationId, message);
  await tables.events.append([event]);
  await tables.deliveries.append([delivery]);
  await tables.heartbeats.setSilentSince(source.id, isSilent ? beat.heard_at : null);
  return [delivery];
}

function lookOf(source: Source, isSilent: boolean, silence: string): Look {
  const name = { text: source.label ?? source.name, bold: true };
  return isSilent
    ? {
        title: "🔇 Source is silent",
        color: "#e74c3c",
        headline: [name, ` has sent nothing for ${silence}`],
        fields: [],
      }
    : {
        title: "🔊 Source is back",
        color: "#2ecc71",
        headline: [name, ` is back after ${silence} of silence`],
        fields: [],
      };
}
