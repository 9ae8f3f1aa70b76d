import { jobs } from "../deciding/jobs.js";
import { revisionOf } from "../deciding/revision.js";
import { type Scores, withPoint } from "../deciding/score.js";
import { EventReader } from "../explain/event-reader.js";
import { streamsIn } from "../explain/vocabulary.js";
import type { Board, Standing } from "../model/board.js";
import type { EventHead, StoredEvent } from "../model/event.js";
import type { Workspace } from "../model/workspace.js";
import type { Room } from "../scheduling/room.js";
import { Overrun } from "../scheduling/side-threads.js";
import type { EventLog, Stream } from "../storage/event-log.js";
import type { Journal } from "../storage/journal.js";

/** Held in memory until they are written, for all of a workspace's boards. */
export const MOST_POINTS = 30_000;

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

export function emptyTally(): Tally {
  return { standings: new Map() };
}

/** Adds some events, oldest first, to a tally for each board. Tests add nothing. */
export async function addStored(
  { journal, room }: Shelves,
  workspace: Workspace,
  boards: readonly Board[],
  heads: readonly EventHead[],
  tallies: readonly Tally[],
): Promise<void> {
  const reader = new EventReader(workspace.id, journal.reportsOf(workspace.id).events, room);
  await reader.read(heads, (events) => addEvents(workspace, boards, events, tallies));
}

export async function addEvents(
  workspace: Workspace,
  boards: readonly Board[],
  events: readonly StoredEvent[],
  tallies: readonly Tally[],
): Promise<void> {
  const real = events.filter(({ test }) => !test);
  const scores = await jobs
    .scoresOf(workspace.id, revisionOf(workspace), boards, real)
    .catch((error) => {
      // An event that the rules cannot get through must not stop the board for good.
      if (error instanceof Overrun) return [];
      throw error;
    });
  for (const [index, { points, words }] of scores.entries()) {
    const [own, board] = [tallies[index], boards[index]];
    if (own && board) addPoints(own, board, points, words);
  }
}

export function addPoints(
  tally: Tally,
  { measure }: Board,
  points: Iterable<Standing>,
  words: Tally["words"],
): void {
  tally.words ??= words;
  for (const point of points) {
    const standing = tally.standings.get(point.key);
    // In place, since a tally lives long enough to make its garbage costly.
    if (standing) Object.assign(standing, withPoint(measure, standing, point));
    else tally.standings.set(point.key, point);
  }
}
