import { deliveriesFor } from "../deciding/address.js";
import { matchesOf } from "../deciding/match.js";
import { orderedId } from "../model/ids.js";
import { MAX_EVENTS_PER_REQUEST } from "../providers/provider.js";
import type { Stamp } from "../scheduling/clock-watch.js";
import { dropRetold } from "../storage/drop-retold.js";
import { dropSeen } from "../storage/drop-seen.js";
import type { Tables } from "../storage/journal.js";
import { coolDown } from "./cool-down.js";
import { Counts } from "./count.js";
import { remember } from "./remember.js";
import type { Tally } from "./series.js";
import type { Entry, Sighted, Slice } from "./slice.js";

export interface Committed {
  /** For each slice: its events that were new, or else the tallies that must catch up first. */
  results: ({ fresh: Entry[] } | { behind: Tally[] })[];
  /** What each workspace stores now. */
  usage: Map<string, number>;
}

/** All in one transaction, which keeps counts, memory and cooldowns exact. No stage looks at a payload. */
export async function commit(
  tables: Tables,
  slices: readonly Slice[],
  stamp: Stamp,
): Promise<Committed> {
  const { now } = stamp;
  const counts = new Counts(tables, now);
  const unready = await counts.findUnready(slices);
  const ready = slices.filter((slice) => !unready.has(slice));

  const unseen = await dropRetold(tables.seen, await dropSeen(tables.seen, ready, now), now);
  const fresh = unseen.map((slice) => slice.events.map((event) => enter(slice, event, stamp)));
  const entries = fresh.flat();

  await counts.count(entries);
  const memoryBytes = await remember(tables.memories, entries, now);
  for (const entry of entries)
    entry.matches = matchesOf(entry.slice.router, entry.sighting, entry.event);
  await coolDown(tables, entries, now);
  for (const entry of entries) address(entry, stamp);

  const usage = await store(tables, entries, memoryBytes);
  await tables.heartbeats.heard(watchedSources(ready), now);
  for (const { source, endsResuming } of ready) {
    if (endsResuming) await tables.seen.forget(source.id, endsResuming, MAX_EVENTS_PER_REQUEST);
  }

  let next = 0;
  const results = slices.map((slice) => {
    const behind = unready.get(slice);
    return behind ? { behind } : { fresh: fresh[next++] ?? [] };
  });
  return { results, usage };
}

function enter(
  slice: Slice,
  { type, json, sighting, occurredAt, remark, test: isTest = false }: Sighted,
  { now, idTime }: Stamp,
): Entry {
  const { workspace, source, headers, splitHeaders, test } = slice;
  const event: Entry["event"] = {
    id: orderedId("evt", idTime),
    workspaceId: workspace.id,
    sourceId: source.id,
    revision: workspace.revision,
    type,
    json,
    headers,
    splitHeaders,
    receivedAt: now,
    occurredAt,
    remark,
    outcome: "skipped",
    test: isTest || test !== undefined,
    testedFilterId: test?.testedFilterId,
    counts: test?.counts,
    remembered: test?.remembered,
    heldBy: undefined,
  };
  return { slice, event, sighting, matches: [], deliveries: [] };
}

function address(entry: Entry, { now, queuedAt }: Stamp): void {
  const { slice, event, matches } = entry;
  if (matches.length > 0) entry.deliveries = deliveriesFor(slice.router, event, matches);
  for (const delivery of entry.deliveries) delivery.dueAt += queuedAt - now;
  if (entry.deliveries.length > 0) event.outcome = "matched";
  else if (event.heldBy) event.outcome = "held";
}

async function store(
  tables: Tables,
  entries: readonly Entry[],
  others: readonly [workspaceId: string, bytes: number][],
): Promise<Committed["usage"]> {
  const added = new Map<string, number>();
  const add = (workspaceId: string, bytes = 0): void =>
    void added.set(workspaceId, (added.get(workspaceId) ?? 0) + bytes);

  for (const [workspaceId, bytes] of others) add(workspaceId, bytes);
  const events = entries.map(({ event }) => event);
  const eventBytes = await tables.events.append(events);
  for (const [index, { workspaceId }] of events.entries()) add(workspaceId, eventBytes[index]);

  const deliveries = entries.flatMap((entry) => entry.deliveries);
  const deliveryBytes = await tables.deliveries.append(deliveries);
  for (const [index, { workspaceId }] of deliveries.entries())
    add(workspaceId, deliveryBytes[index]);

  const uses = entries.flatMap(({ slice: { workspaceId, revision, splitHeaders }, event }) => [
    { workspaceId, eventId: event.id, part: revision },
    { workspaceId, eventId: event.id, part: splitHeaders.shared },
  ]);
  for (const [workspaceId, bytes] of await tables.shared.keep(uses)) add(workspaceId, bytes);
  return tables.usage.add(added);
}

function watchedSources(slices: readonly Slice[]): string[] {
  return slices
    .filter(({ source, test }) => source.silenceAlarm && !test)
    .map(({ source }) => source.id);
}
