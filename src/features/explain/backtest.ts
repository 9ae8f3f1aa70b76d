import type { Counter } from "../../engine/matching/counter.js";
import { type Selection, Selector } from "../../engine/matching/selector.js";
import { jobs, refuseSlowRules } from "../../jobs/jobs.js";
import { applyStateInputs, inMemoryStates } from "../../jobs/provider-state.js";
import { revisionOf } from "../../jobs/revision.js";
import { SECOND } from "../../lib/duration.js";
import type { JsonObject } from "../../lib/json.js";
import { MB } from "../../lib/size.js";
import { JobLimitError } from "../../lib/workers/worker-pool.js";
import { isStateField } from "../../model/config/condition.js";
import type { Workspace } from "../../model/config/workspace.js";
import { type EventHead, type StoredEvent, timeOf } from "../../model/events/event.js";
import { providerNamed } from "../../providers/registry.js";
import { type EventReader, takeWithinBytes } from "./event-reader.js";
import { streamsIn } from "./vocabulary.js";

const MAX_TESTED_EVENTS = 500;
/** How much history is replayed to work out the tested events' counts and provider state. */
const REPLAY_LIMIT = { events: 5000, bytes: 8 * MB };
/** After this long, the backtest stops and reports on the events tested so far. */
const TIME_LIMIT_MS = 3 * SECOND;

export interface Backtest {
  tested: number;
  /** The tested events that would have matched, newest first. */
  matched: EventHead[];
}

/** Returns each event's aliases. An event stores only those that a rule named when it arrived. */
export type AliasReader = (events: readonly StoredEvent[]) => Promise<StoredEvent["aliases"][]>;

type Counts = Map<string, Record<string, number>>;

/** Runs a filter, saved or not, over the latest real events that it could have seen. */
export async function backtest(
  reader: EventReader,
  workspace: Workspace,
  selection: Selection,
  aliasesOf?: AliasReader,
): Promise<Backtest> {
  const heads = await reader.log.recent(
    workspace.id,
    await streamsIn(reader.log, workspace, selection),
    MAX_TESTED_EVENTS,
  );
  const counts = await recount(reader, workspace, selection);
  const stateFields = await replayProviderState(reader, workspace, selection);
  const matched = new Set<string>();
  let tested = 0;
  const deadline = performance.now() + TIME_LIMIT_MS;
  try {
    await reader.read(heads, async (events) => {
      const aliases = await aliasesOf?.(events);
      for (const [index, event] of events.entries()) {
        const counted = {
          ...event,
          aliases: aliases?.[index] ?? event.aliases,
          counts: { ...counts.get(event.id), ...event.counts },
          remembered: { ...stateFields.get(event.id), ...event.remembered },
        };
        if (await jobs.passes(workspace.id, revisionOf(workspace), selection, counted))
          matched.add(event.id);
        tested += 1;
        if (performance.now() > deadline) return false;
      }
      return true;
    });
  } catch (error) {
    // Report the partial result. The rule may already be saved, and an error would suggest that it
    // was rejected.
    if (!(error instanceof JobLimitError)) throw error;
  }
  return { tested, matched: heads.filter(({ id }) => matched.has(id)) };
}

/** Replays recent events, and returns the provider state fields of each by event id. */
async function replayProviderState(
  reader: EventReader,
  workspace: Workspace,
  selection: Selection,
): Promise<Map<string, JsonObject | undefined>> {
  const stateFields = new Map<string, JsonObject | undefined>();
  if (!selection.conditions.some(({ field }) => isStateField(field))) return stateFields;
  const sources = workspace.sources.filter(
    ({ provider }) => providerNamed(provider).stateDefinitions,
  );
  const streams = await streamsIn(reader.log, { ...workspace, sources }, {});
  const latest = await reader.log.recent(workspace.id, streams, REPLAY_LIMIT.events);
  const states = inMemoryStates();
  await reader.read(takeWithinBytes(REPLAY_LIMIT.bytes, latest).reverse(), async (events) => {
    const stateInputs = await jobs
      .stateInputsOf(workspace.id, revisionOf(workspace), events)
      .catch(refuseSlowRules);
    for (const [index, event] of events.entries())
      stateFields.set(event.id, applyStateInputs(stateInputs[index] ?? [], timeOf(event), states));
  });
  return stateFields;
}

/**
 * Returns the selection's counts by event id. They are recomputed, because its counters may not
 * have existed when the events arrived.
 */
async function recount(
  reader: EventReader,
  workspace: Workspace,
  selection: Selection,
): Promise<Counts> {
  const counts: Counts = new Map();
  const counters = new Map(
    Selector.of(selection).counters.map((counter) => [counter.key, counter]),
  );
  if (counters.size === 0) return counts;
  const everySource = await streamsIn(reader.log, workspace, { event: selection.event });
  const latest = await reader.log.recent(workspace.id, everySource, REPLAY_LIMIT.events);
  const windows = new Map<string, number[]>();
  const count = (counter: Counter, group: string, event: StoredEvent): void => {
    const { id, type } = event;
    const at = timeOf(event);
    const name = `${counter.key}\n${counter.counting.span ?? type}\n${group}`;
    const times = windows.get(name) ?? [];
    windows.set(name, times);
    times.push(at);
    while ((times[0] ?? at) <= at - counter.windowMs) times.shift();
    counts.set(id, Object.assign(counts.get(id) ?? {}, { [counter.key]: times.length }));
  };
  await reader.read(takeWithinBytes(REPLAY_LIMIT.bytes, latest).reverse(), async (events) => {
    for (const counter of counters.values()) {
      const groups = await jobs
        .groupsOf(workspace.id, revisionOf(workspace), counter.counting, events)
        .catch(refuseSlowRules);
      for (const [index, event] of events.entries()) count(counter, groups[index] ?? "", event);
    }
  });
  return counts;
}
