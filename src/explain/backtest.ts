import { groupOf } from "../intake/count.js";
import type { Counter } from "../matching/counter.js";
import { type Selection, Selector } from "../matching/selector.js";
import type { RelayEvent } from "../model/event.js";
import type { Workspace } from "../model/workspace.js";
import type { EventLog } from "../storage/event-log.js";
import { streamsIn } from "./vocabulary.js";

const DEPTH = 500;
/** How far back the counts of those events are worked out. */
const COUNTING_DEPTH = 5000;

export interface Backtest {
  /** The events looked at, and those of them that would have matched. Both newest first. */
  tested: RelayEvent[];
  matched: RelayEvent[];
}

/** Runs a filter, saved or not, over the latest real events that it could have seen. */
export async function backtest(
  events: EventLog,
  workspace: Workspace,
  selection: Selection,
): Promise<Backtest> {
  const selector = new Selector(selection);
  let tested = await events.recent(
    workspace.id,
    await streamsIn(events, workspace, selection),
    DEPTH,
  );
  if (selector.counters.length > 0) {
    const everySource = await streamsIn(events, workspace, { event: selection.event });
    const history = (await events.recent(workspace.id, everySource, COUNTING_DEPTH)).reverse();
    for (const counter of selector.counters) recount(workspace, counter, history);
    const counted = new Map(history.map((event) => [event.id, event]));
    tested = tested.map((event) => counted.get(event.id) ?? event);
  }
  return { tested, matched: tested.filter((event) => selector.passes(event)) };
}

/** Fills in the counts that were not taken when these events, oldest first, came. */
function recount(workspace: Workspace, counter: Counter, history: readonly RelayEvent[]): void {
  const windows = new Map<string, number[]>();
  for (const event of history) {
    const group = `${event.type}\n${groupOf(workspace, counter, event)}`;
    const times = windows.get(group) ?? [];
    windows.set(group, times);
    times.push(event.receivedAt);
    while ((times[0] ?? event.receivedAt) <= event.receivedAt - counter.windowMs) times.shift();
    event.counts = { [counter.key]: times.length, ...event.counts };
  }
}
