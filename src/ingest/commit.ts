import { matchesOf, withoutMutedOrPaused } from "../jobs/match.js";
import { deliveriesFor } from "../jobs/plan-deliveries.js";
import type { ClockReading } from "../lib/time/clock-watch.js";
import { MAX_EVENTS_PER_REQUEST } from "../providers/core/provider.js";
import type { Cipher } from "../storage/encryption/cipher.js";
import { dropDuplicateReports } from "../storage/queries/drop-duplicate-reports.js";
import { dropSeenIds } from "../storage/queries/drop-seen-ids.js";
import { EventSequence } from "../storage/tables/event-sequence.js";
import { bytesOfFiles } from "../storage/tables/files.js";
import type { PartSpan, PartUse } from "../storage/tables/shared-parts.js";
import type { Tables } from "../storage/tables/tables.js";
import { assignCollectWindows } from "./collect.js";
import { applyCooldowns } from "./cooldowns.js";
import { Counts } from "./count.js";
import { Incidents } from "./incidents.js";
import { updateProviderState } from "./provider-state.js";
import { ProvisionalFields } from "./provisional-fields.js";
import type { CounterSeries } from "./series.js";
import type { CommitEntry, MatchedEvent, Slice } from "./slice.js";

export interface Committed {
  /**
   * For each slice, its events that were not duplicates (`fresh`). A slice that was not committed
   * has `behind` instead: the counter series to backfill before it is tried again.
   */
  results: ({ fresh: CommitEntry[] } | { behind: CounterSeries[] })[];
  /** The new events of all slices, in the order of their ids. */
  entries: CommitEntry[];
  /** The bytes that each workspace stores after this commit. */
  usage: Map<string, number>;
}

/**
 * Deduplicates, counts, matches and stores the slices' events. It all happens in one transaction,
 * which keeps counts, provider state, incidents and cooldowns exact. No stage parses a payload.
 */
export async function commit(
  tables: Tables,
  slices: readonly Slice[],
  time: ClockReading,
  cipher: Cipher,
): Promise<Committed> {
  const { now } = time;
  const counts = new Counts(tables, now);
  const unready = await counts.findUnready(slices);
  const ready = slices.filter((slice) => !unready.has(slice));

  const workspaceIds = ready.map(({ workspaceId }) => workspaceId);
  const sequence = await EventSequence.load(tables.sql, workspaceIds);
  const withNewIds = await dropSeenIds(tables.seen, ready, now);
  const deduplicated = await dropDuplicateReports(tables.seen, withNewIds, now);
  const fresh = deduplicated.map((slice) =>
    slice.events.map((event) =>
      createEntry(slice, event, sequence.next(slice.workspaceId, now), now),
    ),
  );
  const entries = fresh.flat();

  await counts.count(entries);
  const provisional = new ProvisionalFields();
  const stateBytes = await updateProviderState(tables, entries, now, provisional);
  for (const entry of entries)
    entry.matches = matchesOf(entry.slice.router, entry.matchResult, entry.event);
  const incidents = new Incidents(tables);
  await incidents.advance(entries);
  for (const entry of entries) entry.matches = withoutMutedOrPaused(entry.matches, entry.event);
  await applyCooldowns(tables, entries, time);
  for (const entry of entries) incidents.announce(entry);
  await assignCollectWindows(tables, entries, now);
  for (const entry of entries) addDeliveries(entry, time);
  provisional.holdDeliveries();

  const fileBytes = await storeFiles(tables, fresh, cipher);
  const usage = await store(tables, fresh, [...stateBytes, ...fileBytes]);
  await incidents.save(now);
  await provisional.cancelRetracted(tables, time);
  await tables.heartbeats.noteReceived(sourcesWithSilenceAlarm(ready), now);
  for (const { source, resumeIdPrefix } of ready) {
    if (resumeIdPrefix)
      await tables.seen.removeByPrefix(source.id, resumeIdPrefix, MAX_EVENTS_PER_REQUEST);
  }

  let next = 0;
  const results = slices.map((slice) => {
    const behind = unready.get(slice);
    return behind ? { behind } : { fresh: fresh[next++] ?? [] };
  });
  return { results, entries, usage };
}

function createEntry(
  slice: Slice,
  { type, json, matchResult, aliases, occurredAt, remark, test: isTest = false }: MatchedEvent,
  id: string,
  now: number,
): CommitEntry {
  const { workspace, source, headers, splitHeaders, test } = slice;
  const event: CommitEntry["event"] = {
    id,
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
    aliases,
    heldBy: undefined,
  };
  return { slice, event, matchResult, matches: [], incidents: undefined, deliveries: [] };
}

function addDeliveries(entry: CommitEntry, { now, queuedAt }: ClockReading): void {
  const { slice, event, matches } = entry;
  if (matches.length > 0)
    entry.deliveries = deliveriesFor(slice.router, event, matches, slice.test?.keepsDelay);
  for (const delivery of entry.deliveries) delivery.dueAt += queuedAt - now;
  if (entry.deliveries.length > 0) event.outcome = "matched";
  else if (event.heldBy) event.outcome = "held";
}

/**
 * Attaches each slice's files to its first new event, and stores its raw request. Returns the added
 * bytes, by workspace.
 */
async function storeFiles(
  tables: Tables,
  bySlice: readonly CommitEntry[][],
  cipher: Cipher,
): Promise<[workspaceId: string, bytes: number][]> {
  const added: [string, number][] = [];
  for (const entries of bySlice) {
    const [first] = entries;
    const passthrough = first?.slice.passthrough;
    if (passthrough)
      added.push([first.event.workspaceId, await passthrough.store(tables, entries, cipher)]);
    if (!first?.slice.files?.length) continue;
    await tables.files.attach(first.event, first.slice.files);
    added.push([first.event.workspaceId, bytesOfFiles(first.slice.files)]);
  }
  return added;
}

/**
 * Stores the events and their deliveries. Returns the total bytes that each affected workspace then
 * stores.
 */
async function store(
  tables: Tables,
  bySlice: readonly CommitEntry[][],
  extraBytes: readonly [workspaceId: string, bytes: number][],
): Promise<Map<string, number>> {
  const added = new Map<string, number>();
  const add = (workspaceId: string, bytes = 0): void =>
    void added.set(workspaceId, (added.get(workspaceId) ?? 0) + bytes);

  for (const [workspaceId, bytes] of extraBytes) add(workspaceId, bytes);
  const entries = bySlice.flat();
  const events = entries.map(({ event }) => event);
  const eventBytes = await tables.events.append(events);
  for (const [index, { workspaceId }] of events.entries()) add(workspaceId, eventBytes[index]);

  const deliveries = entries.flatMap((entry) => entry.deliveries);
  const deliveryBytes = await tables.deliveries.append(deliveries);
  for (const [index, { workspaceId }] of deliveries.entries())
    add(workspaceId, deliveryBytes[index]);

  const spans = bySlice.flatMap(spansOf);
  for (const [workspaceId, bytes] of await tables.shared.keep(spans)) add(workspaceId, bytes);
  return tables.usage.add(added);
}

function partsOf({ workspaceId, revision, splitHeaders }: Slice): PartUse[] {
  return [
    { workspaceId, part: revision },
    { workspaceId, part: splitHeaders.shared },
  ];
}

/**
 * Returns the range of event ids that uses each shared part (the revision and the headers).
 * `entries` are those of one slice, in the order of their ids.
 */
function spansOf(entries: readonly CommitEntry[]): PartSpan[] {
  const [first, last] = [entries[0], entries.at(-1)];
  if (!first || !last) return [];
  return partsOf(first.slice).map((use) => ({
    first: first.event.id,
    last: last.event.id,
    ...use,
  }));
}

function sourcesWithSilenceAlarm(slices: readonly Slice[]): string[] {
  return slices
    .filter(({ source, test }) => source.silenceAlarm && !test)
    .map(({ source }) => source.id);
}
