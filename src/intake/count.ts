import type { Entry } from "../deciding/entry.js";
import type { Counter } from "../matching/counter.js";
import { Router } from "../matching/router.js";
import type { RelayEvent } from "../model/event.js";
import { hashKey } from "../model/hash-key.js";
import { idFloor, randomId } from "../model/ids.js";
import type { Workspace } from "../model/workspace.js";
import { providerNamed } from "../providers/registry.js";
import type { Tables } from "../storage/journal.js";
import type { Mark } from "../storage/tallies.js";

const CATCH_UP_STRETCH = 2000;

interface Batch {
  workspace: Workspace;
  counter: Counter;
  type: string;
  events: RelayEvent[];
}

/** Gives each real event the counts that its workspace's filters ask for. */
export async function count(tables: Tables, entries: readonly Entry[], now: number): Promise<void> {
  const batches = new Map<string, Batch>();
  for (const { workspace, event } of entries) {
    if (event.test) continue;
    for (const counter of Router.of(workspace).counters(event.type)) {
      const id = hashKey(workspace.id, event.type, counter.key);
      const batch = batches.get(id) ?? { workspace, counter, type: event.type, events: [] };
      batches.set(id, batch);
      batch.events.push(event);
    }
  }
  for (const [id, batch] of batches) await countSeries(tables, id, batch, now);
}

/** The group that `counter` puts an event in; its provider names the subject. */
export function groupOf(workspace: Workspace, counter: Counter, event: RelayEvent): string {
  const source = workspace.sources.find(({ id }) => id === event.sourceId);
  return counter.groupOf(event, source ? providerNamed(source.provider).subjectFields : []);
}

async function countSeries(
  { tallies, events: log }: Tables,
  id: string,
  batch: Batch,
  now: number,
): Promise<void> {
  const { workspace, counter, type, events } = batch;
  const series = (await tallies.series(id)) ?? {
    id,
    workspace: workspace.id,
    generation: randomId("gen"),
    covered: "",
  };
  const markOf = (event: RelayEvent): Mark => ({
    key: hashKey(series.generation, groupOf(workspace, counter, event)),
    expiresAt: event.receivedAt + counter.windowMs,
  });
  const cover = (eventId = ""): void => {
    if (eventId > series.covered) series.covered = eventId;
  };

  // A new rule starts from what is stored. After that there is nothing to catch up on.
  const streams = workspace.sources.map((source) => ({ sourceId: source.id, type }));
  cover(idFloor("evt", now - counter.windowMs + 1));
  for (;;) {
    const missed = await log.after(workspace.id, streams, series.covered, CATCH_UP_STRETCH);
    await tallies.add(missed.map(markOf), now);
    cover(missed.at(-1)?.id);
    if (missed.length < CATCH_UP_STRETCH) break;
  }

  const counts = await tallies.add(events.map(markOf), now);
  events.forEach((event, index) => {
    event.counts = { ...event.counts, [counter.key]: counts[index] ?? 1 };
  });
  cover(events.at(-1)?.id);
  await tallies.saveSeries(series);
}
