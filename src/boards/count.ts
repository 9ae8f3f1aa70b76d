import { isDeepStrictEqual } from "node:util";
import { withPoint } from "../deciding/score.js";
import { within } from "../explain/event-reader.js";
import type { Board, BoardState } from "../model/board.js";
import { MB } from "../model/size.js";
import type { Workspace } from "../model/workspace.js";
import { STANDING_BYTES } from "../storage/board-table.js";
import type { Tables } from "../storage/journal.js";
import type { LiveBoard } from "./live-board.js";
import { type Shelves, streamsOf, type Tally, tally } from "./tally.js";
import { MAX_STANDINGS } from "./view.js";

const STEP = { events: 1000, bytes: 4 * MB };

export interface Counting {
  board: Board;
  live: LiveBoard;
  /** It counts the events that came before this time. */
  limit: number;
  isDone: boolean;
}

/** Takes each board that is behind some events further. Those at the same place read them together. */
export async function countStep(
  shelves: Shelves,
  workspace: Workspace,
  all: readonly Counting[],
): Promise<void> {
  const { events } = shelves.journal.reportsOf(workspace.id);
  const groups = new Map<string, [Counting, ...Counting[]]>();
  for (const each of all.filter(({ isDone }) => !isDone)) {
    const place = each.live.state.cursor;
    groups.set(place, [each, ...(groups.get(place) ?? [])]);
  }
  for (const [cursor, group] of groups) {
    const streams = await streamsOf(
      events,
      workspace,
      group.map(({ board }) => board),
    );
    const found = await events.after(workspace.id, streams, cursor, STEP.events);
    const heads = within(STEP.bytes, found);
    const reach = ({ limit }: Counting): number => {
      const beyond = heads.findIndex(({ receivedAt }) => receivedAt >= limit);
      return beyond < 0 ? heads.length : beyond;
    };
    for (const length of new Set(group.map(reach))) {
      const alike = group.filter((each) => reach(each) === length);
      const tallies = await tally(
        shelves,
        workspace,
        alike.map(({ board }) => board),
        heads.slice(0, length),
      );
      for (const [index, each] of alike.entries()) {
        const [last, counted] = [heads[length - 1], tallies[index]];
        each.isDone = length < heads.length || (length === found.length && length < STEP.events);
        if (last && counted)
          await each.live.change({ cursor: last.id }, (tables) => addUp(tables, each, counted));
      }
    }
  }
}

async function addUp(
  { boards, usage }: Tables,
  { board, live }: Counting,
  { standings, words }: Tally,
): Promise<Partial<BoardState>> {
  const { round, size } = live.state;
  const stored = await boards.standings(round, [...standings.keys()]);
  const known = new Map(stored.map((standing) => [standing.key, standing]));
  const newcomers = [...standings.values()]
    .filter(({ key }) => !known.has(key))
    .slice(0, MAX_STANDINGS - size);
  // Most shots are nobody's longest.
  const changed = stored.flatMap((old) => {
    const next = withPoint(board.measure, old, standings.get(old.key) ?? old);
    return isDeepStrictEqual(next, old) ? [] : next;
  });
  await boards.saveStandings(round, [...changed, ...newcomers]);
  if (newcomers.length > 0)
    await usage.add([[live.workspaceId, STANDING_BYTES * newcomers.length]]);
  return { size: size + newcomers.length, words: words ?? live.state.words };
}
