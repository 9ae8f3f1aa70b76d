import type { Board } from "../model/board.js";
import type { StoredEvent } from "../model/event.js";
import { MB } from "../model/size.js";
import type { Workspace } from "../model/workspace.js";
import { sumOf } from "../scheduling/chunks.js";
import { lagOf } from "./rounds.js";
import { addEvents, emptyTally, MOST_POINTS, type Tally } from "./tally.js";

/** Of events that wait to be scored. */
const MOST_WAITING = 2 * MB;

/** What all of a workspace's events from one id to another add to a board. */
export interface Stretch {
  firstId: string;
  lastId: string;
  lastAt: number;
  tally: Tally;
  /** It misses what came after it, and so takes no more. */
  isClosed: boolean;
}

interface Ear {
  workspace: Workspace;
  boards: readonly Board[];
  stretches: Map<Board["id"], Stretch>;
  waiting: number;
  /** Whether all that was heard so far could be scored. */
  scored: Promise<boolean>;
}

/**
 * Scores events as they are committed, which spares reading them back. It is only a short cut: what it
 * misses or loses is read from the journal. It needs one process to make all commits.
 */
export class Overheard {
  readonly #ears = new Map<string, Ear>();

  /** Takes every commit's events, in order. */
  hear(entries: readonly { slice: { workspace: Workspace }; event: StoredEvent }[]): void {
    const heard = new Map<Workspace, StoredEvent[]>();
    for (const { slice, event } of entries) {
      const events = heard.get(slice.workspace);
      if (events) events.push(event);
      else heard.set(slice.workspace, [event]);
    }
    for (const [workspace, events] of heard) this.#hear(workspace, events);
  }

  #hear(workspace: Workspace, events: readonly StoredEvent[]): void {
    const [first, last] = [events[0], events.at(-1)];
    if (workspace.boards.length === 0) this.#ears.delete(workspace.id);
    if (workspace.boards.length === 0 || !first || !last) return;
    const ear = this.#earOf(workspace);
    const length = sumOf(events, ({ json }) => json.length);
    const isFull =
      ear.waiting + length > MOST_WAITING ||
      sumOf(ear.stretches.values(), ({ tally }) => tally.standings.size) > MOST_POINTS;
    if (isFull) {
      for (const stretch of ear.stretches.values()) stretch.isClosed = true;
      return;
    }

    const [boards, tallies]: [Board[], Tally[]] = [[], []];
    for (const board of ear.boards) {
      const stretch = ear.stretches.get(board.id) ?? stretchFrom(first);
      ear.stretches.set(board.id, stretch);
      if (stretch.isClosed) continue;
      stretch.lastId = last.id;
      stretch.lastAt = Math.max(stretch.lastAt, last.receivedAt);
      boards.push(board);
      tallies.push(stretch.tally);
    }
    if (boards.length === 0) return;
    ear.waiting += length;
    ear.scored = ear.scored
      .then(async (isWhole) => {
        await addEvents(workspace, boards, events, tallies);
        return isWhole;
      })
      .catch(() => false)
      .finally(() => {
        ear.waiting -= length;
      });
  }

  /** Where reading a board's events can stop. */
  firstId(workspace: Workspace, board: Board): string | undefined {
    const ear = this.#ears.get(workspace.id);
    return ear?.workspace === workspace ? ear.stretches.get(board.id)?.firstId : undefined;
  }

  /** The next event begins a new stretch. */
  async take(workspace: Workspace, board: Board): Promise<Stretch | undefined> {
    const ear = this.#ears.get(workspace.id);
    if (ear?.workspace !== workspace) return undefined;
    const stretch = ear.stretches.get(board.id);
    ear.stretches.delete(board.id);
    if (await ear.scored) return stretch;
    this.#ears.delete(workspace.id);
    return undefined;
  }

  #earOf(workspace: Workspace): Ear {
    const known = this.#ears.get(workspace.id);
    if (known?.workspace === workspace) return known;
    const boards = workspace.boards.filter((board) => lagOf(workspace, board) === 0);
    const ear = {
      workspace,
      boards,
      stretches: new Map(),
      waiting: 0,
      scored: Promise.resolve(true),
    };
    this.#ears.set(workspace.id, ear);
    return ear;
  }
}

function stretchFrom({ id, receivedAt }: StoredEvent): Stretch {
  return { firstId: id, lastId: id, lastAt: receivedAt, tally: emptyTally(), isClosed: false };
}
