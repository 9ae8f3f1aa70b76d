import { jobs } from "../deciding/jobs.js";
import { revisionOf } from "../deciding/revision.js";
import { type Scores, withPoint } from "../deciding/score.js";
import { EventReader } from "../explain/event-reader.js";
import { streamsIn } from "../explain/vocabulary.js";
import type { Board, Standing } from "../model/board.js";
import type { EventHead } from "../model/event.js";
import type { Workspace } from "../model/workspace.js";
import type { Room } from "../scheduling/room.js";
import { Overrun } from "../scheduling/side-threads.js";
import type { EventLog, Stream } from "../storage/event-log.js";
import type { Journal } from "../storage/journal.js";

export interface Shelves {
  journal: Journal;
  room: Room;
}

/** The types and sources that any of these boards looks at. */
export async function streamsOf(
  log: EventLog,
  workspace: Workspace,
  boards: readonly Board[],
): Promise<Stream[]> {
  const streams = new Map<string, Stream>();
  for (const filter of workspace.filters.filter(({ id }) =>
    boards.some(({ filterId }) => filterId === id),
  )) {
    for (const stream of await streamsIn(log, workspace, filter))
      streams.set(`${stream.sourceId} ${stream.type}`, stream);
  }
  return [...streams.values()];
}

export interface Tally extends Pick<Scores, "words"> {
  standings: Map<string, Standing>;
}

/** What some events, oldest first, add to each board. Tests add nothing. */
export async function tally(
  { journal, room }: Shelves,
  workspace: Workspace,
  boards: readonly Board[],
  heads: readonly EventHead[],
): Promise<Tally[]> {
  const tallies = boards.map((): Tally => ({ standings: new Map() }));
  const reader = new EventReader(workspace.id, journal.reportsOf(workspace.id).events, room);
  await reader.read(
    heads.filter(({ test }) => !test),
    async (events) => {
      const scores = await jobs
        .scoresOf(workspace.id, revisionOf(workspace), boards, events)
        .catch((error) => {
          // An event that the rules cannot get through must not stop the board for good.
          if (error instanceof Overrun) return [];
          throw error;
        });
      for (const [index, { points, words }] of scores.entries()) {
        const [own, measure] = [tallies[index], boards[index]?.measure];
        if (!own || !measure) continue;
        own.words ??= words;
        for (const point of points)
          own.standings.set(point.key, withPoint(measure, own.standings.get(point.key), point));
      }
    },
  );
  return tallies;
}
