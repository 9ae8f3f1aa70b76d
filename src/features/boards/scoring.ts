import { namespaceOf } from "../../config/resources/namespace-share.js";
import { Selector } from "../../engine/matching/selector.js";
import { jobs } from "../../jobs/jobs.js";
import type { PastRevisions } from "../../jobs/past-revisions.js";
import { type Revision, revisionOf, routerOf } from "../../jobs/revision.js";
import { withPoint } from "../../jobs/score.js";
import type { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import { JobLimitError } from "../../lib/workers/worker-pool.js";
import type { Board, ContestWords, Standing } from "../../model/config/board.js";
import type { Filter } from "../../model/config/filter.js";
import { seasonOf } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { EventHead } from "../../model/events/event.js";
import { PROVIDERS } from "../../providers/registry.js";
import type { Journal } from "../../storage/journal.js";
import { EventReader } from "../explain/event-reader.js";

export interface ScoringParts {
  journal: Journal;
  revisions: PastRevisions;
  memoryBudget: MemoryBudget;
}

/** What a set of events adds to a board. */
export interface Points {
  standings: Map<string, Standing>;
  /** The provider's nouns for wins and losses, if the events have a winner and a loser. */
  words?: ContestWords | undefined;
}

/** Scores stored events for a board, oldest first. `resetAt` is the time of the board's last reset. */
export async function scoreEvents(
  parts: ScoringParts,
  workspace: Workspace,
  board: Board,
  heads: readonly EventHead[],
  resetAt = 0,
): Promise<Points> {
  const { journal, revisions } = parts;
  const wipes = Object.fromEntries(workspace.sources.map(({ id, wipe }) => [id, wipe?.at ?? 0]));
  const ranking = { ...board, resetAt, wipes };
  const revisionFor = scoringRevisions(revisions, workspace, board);
  const runs: { revision: Revision; heads: EventHead[] }[] = [];
  for (const head of heads) {
    const revision = await revisionFor(head);
    if (!revision) continue;
    const run = runs.at(-1);
    if (run?.revision === revision) run.heads.push(head);
    else runs.push({ revision, heads: [head] });
  }

  const total: Points = { standings: new Map() };
  const reader = new EventReader(
    workspace.id,
    journal.reportsOf(workspace.id).events,
    parts.memoryBudget,
  );
  for (const run of runs) {
    await reader.read(run.heads, async (events) => {
      const scores = await jobs
        .scoresOf(workspace.id, run.revision, ranking, events)
        .catch((error) => {
          // Skip events on which the rules exceed a job limit, or they would block the board
          // forever.
          if (!(error instanceof JobLimitError)) throw error;
        });
      total.words ??= scores?.words;
      for (const point of scores?.points ?? [])
        total.standings.set(
          point.key,
          withPoint(board.measure, total.standings.get(point.key), point),
        );
    });
  }
  return total;
}

/**
 * Returns a function that finds the revision whose rules decide whether an event counts for a
 * board. That is the revision that the event was matched under, or the current revision if the
 * event is older than the board's filter. The function returns undefined for an event that cannot
 * count, whatever its payload.
 */
export function scoringRevisions(
  revisions: PastRevisions,
  workspace: Workspace,
  board: Board,
): (event: EventHead) => Promise<Revision | undefined> {
  const { filterId, sourceId, measure } = board;
  // The filter may once have taken other sources. A board starts without their events, as its preview
  // does, and a namespace's board never counts them, because they may be another namespace's.
  const currentSourceId = workspace.filters.find(({ id }) => id === filterId)?.sourceId;
  const isConfined = (namespaceOf(board) ?? board.namespace) !== undefined;
  const isFromFormerSource = (event: EventHead): boolean =>
    (currentSourceId ?? event.sourceId) !== event.sourceId &&
    (isConfined || event.receivedAt < Date.parse(board.createdAt));
  const filterIn = (revision: Revision): Filter | undefined =>
    routerOf(revision).routing.filters.find(({ id }) => id === filterId);
  // Events are in order, so most have the same revision as the previous event.
  let last: { number: number; revision: Revision; filter: Filter | undefined } | undefined;
  return async (event) => {
    if (event.test || event.outcome === "alarm") return undefined;
    if (sourceId !== undefined && sourceId !== event.sourceId) return undefined;
    if (isFromFormerSource(event)) return undefined;
    if (last?.number !== event.revision) {
      const matchedUnder = await revisions.find(workspace.id, event.revision);
      const revision =
        matchedUnder && filterIn(matchedUnder) ? matchedUnder : revisionOf(workspace);
      last = { number: event.revision, revision, filter: filterIn(revision) };
    }
    const { filter, revision } = last;
    const outOfScope = filter && Selector.of(filter).outOfScope(event.sourceId, event.type);
    const isLeave =
      measure === "playtime" && PROVIDERS.some(({ players }) => players?.leaveType === event.type);
    return filter && (!outOfScope || (outOfScope === "type" && isLeave)) ? revision : undefined;
  };
}

/** Leaves out the events that came before their source's wipe. */
export function sinceWipes({ sources }: Workspace, heads: readonly EventHead[]): EventHead[] {
  const seasons = new Map(sources.map((source) => [source.id, seasonOf(source)]));
  return heads.filter(({ sourceId, revision }) => revision >= (seasons.get(sourceId) ?? 0));
}
