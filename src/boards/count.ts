import { within } from "../explain/event-reader.js";
import type { Board } from "../model/board.js";
import { MB } from "../model/size.js";
import type { Workspace } from "../model/workspace.js";
import { sumOf } from "../scheduling/chunks.js";
import { AFTER_EVERY_ID } from "../storage/event-removal.js";
import { addParked, addTally } from "./add-up.js";
import type { LiveBoard } from "./live-board.js";
import type { Overheard } from "./overheard.js";
import {
  addPoints,
  addStored,
  emptyTally,
  MOST_POINTS,
  type Shelves,
  streamsOf,
  type Tally,
} from "./tally.js";

const STEP = { events: 1000, bytes: 4 * MB };

export type Sources = Shelves & { overheard: Overheard };

export interface Counting {
  board: Board;
  live: LiveBoard;
  /** It counts the events that came before this time. */
  limit: number;
  isDone: boolean;
}

/** What has been counted for a board, and is not written yet. */
interface Progress {
  counting: Counting;
  cursor: string;
  tally: Tally;
}

/**
 * Counts while there `isTime`, and returns how many standings that touched. They are written last,
 * once each, however many events a player had.
 */
export async function count(
  shelves: Sources,
  workspace: Workspace,
  countings: readonly Counting[],
  isTime: () => boolean,
): Promise<number> {
  for (const { board, live } of countings) await addParked(board, live);
  const goesOn = (): boolean => isTime() && countings.some(({ isDone }) => !isDone);
  let touched = 0;
  while (goesOn()) {
    const all = countings.map((counting) => ({
      counting,
      cursor: counting.live.state.cursor,
      tally: emptyTally(),
    }));
    const held = (): number => sumOf(all, ({ tally }) => tally.standings.size);
    do await countStep(shelves, workspace, all);
    while (goesOn() && held() < MOST_POINTS);
    for (const {
      counting: { board, live },
      cursor,
      tally,
    } of all)
      if (cursor !== live.state.cursor) await addTally(board, live, tally, cursor);
    touched += held();
  }
  return touched;
}

/** Takes each board that is behind some events further. Those at the same place read them together. */
async function countStep(
  shelves: Sources,
  workspace: Workspace,
  all: readonly Progress[],
): Promise<void> {
  const { events } = shelves.journal.reportsOf(workspace.id);
  const boardsOf = (some: readonly Progress[]): Board[] =>
    some.map(({ counting }) => counting.board);
  const groups = new Map<string, Progress[]>();
  for (const each of all.filter(({ counting }) => !counting.isDone))
    groups.set(each.cursor, [each, ...(groups.get(each.cursor) ?? [])]);
  for (const [cursor, group] of groups) {
    const streams = await streamsOf(events, workspace, boardsOf(group));
    const found = await events.after(workspace.id, streams, cursor, STEP.events);
    const heads = within(STEP.bytes, found);
    const reach = ({ counting: { board, limit } }: Progress): number => {
      const heardFrom = shelves.overheard.firstId(workspace, board) ?? AFTER_EVERY_ID;
      const beyond = heads.findIndex(
        ({ id, receivedAt }) => receivedAt >= limit || id >= heardFrom,
      );
      return beyond < 0 ? heads.length : beyond;
    };
    const reaches = group.map(reach);
    for (const length of new Set(reaches)) {
      const alike = group.filter((_, index) => reaches[index] === length);
      const tallies = alike.map((each) => each.tally);
      await addStored(shelves, workspace, boardsOf(alike), heads.slice(0, length), tallies);
      for (const each of alike) {
        each.cursor = heads[length - 1]?.id ?? cursor;
        each.counting.isDone =
          length < heads.length || (length === found.length && length < STEP.events);
        const next = heads[length];
        if (next && next.receivedAt < each.counting.limit)
          await takeOverheard(shelves, workspace, each, next.id);
      }
    }
  }
}

/** Reading has stopped before `nextId`, where what was overheard takes over. */
async function takeOverheard(
  { overheard }: Sources,
  workspace: Workspace,
  progress: Progress,
  nextId: string,
): Promise<void> {
  const { counting, cursor, tally } = progress;
  const stretch = await overheard.take(workspace, counting.board);
  const fits =
    stretch &&
    cursor < stretch.firstId &&
    stretch.firstId <= nextId &&
    stretch.lastAt < counting.limit;
  // A round's end must not be missed for want of its last events.
  counting.isDone = fits === true && !stretch.isClosed && counting.limit > Date.now();
  if (!fits) return;
  progress.cursor = stretch.lastId;
  if (tally.standings.size === 0) progress.tally = stretch.tally;
  else addPoints(tally, counting.board, stretch.tally.standings.values(), stretch.tally.words);
}
