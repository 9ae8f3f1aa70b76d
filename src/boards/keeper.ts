import type { Show } from "../delivery/show.js";
import type { Board } from "../model/board.js";
import { DAY, SECOND } from "../model/duration.js";
import type { Workspace } from "../model/workspace.js";
import { STANDING_BYTES, type StoredBoard } from "../storage/board-table.js";
import { ROWS_PER_WRITE } from "../storage/drain.js";
import { INSTALLATION } from "../storage/journal.js";
import { type Counting, count, type Sources } from "./count.js";
import { LiveBoard, Overtaken } from "./live-board.js";
import { Publisher } from "./publish.js";
import { basisOf, endOf, lagOf, newRound } from "./rounds.js";
import { roundView } from "./view.js";

/** After this long it shows what it has, and counts on in the next turn. */
const COUNTING_MS = 4 * SECOND;
/** A commit that began before a round's end is on disk by then. */
const SETTLING_MS = SECOND;

/**
 * After a turn that touched many standings, more events gather, so that each is written less often.
 * Many boards rest less, since they also wait for each other's edits.
 */
const REST = { msPerStanding: 1, ofFew: 12 * SECOND, ofMany: 6 * SECOND };
const FEW_BOARDS = 4;

type Round = Counting & { end: number; hasEnded: boolean };

/** Follows the stored events for every board. No commit waits for it. */
export class BoardKeeper {
  readonly #shelves: Sources;
  readonly #publisher: Publisher;
  readonly #restingUntil = new Map<string, number>();

  constructor(shelves: Sources, show: Show) {
    this.#shelves = shelves;
    this.#publisher = new Publisher(show);
  }

  /** One turn: count, show, close what has ended, and clear up. */
  async run(workspaces: readonly Workspace[], signal: AbortSignal): Promise<void> {
    const rows = await this.#shelves.journal.of(INSTALLATION).boards.all();
    const turns = workspaces.flatMap((workspace) => {
      const stored = rows.filter((row) => row.workspace === workspace.id);
      return stored.length + workspace.boards.length > 0
        ? this.#turn(workspace, stored, signal)
        : [];
    });
    for (const turn of await Promise.allSettled(turns)) {
      if (turn.status === "rejected" && !(turn.reason instanceof Overtaken)) throw turn.reason;
    }
  }

  async #turn(
    workspace: Workspace,
    stored: readonly StoredBoard[],
    signal: AbortSignal,
  ): Promise<void> {
    const now = await this.#shelves.journal.now();
    const rounds: Round[] = [];
    for (const board of workspace.boards) {
      const row = stored.find(({ id }) => id === board.id);
      const lag = lagOf(workspace, board);
      const live = await this.#open(workspace.id, board, row, now - lag);
      const end = endOf(live.state, row?.resetAt ?? 0);
      const limit = Math.min(end, lag > 0 ? now - lag : Number.POSITIVE_INFINITY);
      rounds.push({
        board,
        live,
        limit,
        end,
        hasEnded: end <= now - lag - SETTLING_MS,
        isDone: false,
      });
    }

    await this.#count(workspace, rounds, signal);

    // The one that has waited longest gets its channel's next edit.
    rounds.sort((a, b) => (a.live.state.message?.at ?? 0) - (b.live.state.message?.at ?? 0));
    for (const { board, live, end, hasEnded, isDone } of rounds) {
      if (signal.aborted) return;
      if (Boolean(live.state.isCatchingUp) === isDone) await live.change({ isCatchingUp: !isDone });
      await this.#show(workspace, board, live, hasEnded && isDone ? end : undefined, now);
      await this.#clearSpent(live);
    }
    for (const row of stored.filter(({ id }) => !workspace.boards.some((board) => board.id === id)))
      await this.#clearOrphan(row, now);
  }

  async #count(workspace: Workspace, rounds: readonly Round[], signal: AbortSignal): Promise<void> {
    const startedAt = performance.now();
    const mayRest = rounds.every(
      ({ hasEnded, live: { state } }) =>
        !hasEnded && !state.isCatchingUp && !state.parked && state.size > 0,
    );
    if (mayRest && startedAt < (this.#restingUntil.get(workspace.id) ?? 0)) {
      for (const round of rounds) round.isDone = true;
      return;
    }
    const isTime = (): boolean => performance.now() < startedAt + COUNTING_MS && !signal.aborted;
    const touched = await count(this.#shelves, workspace, rounds, isTime);
    const longest = rounds.length <= FEW_BOARDS ? REST.ofFew : REST.ofMany;
    const rest = Math.min(longest, touched * REST.msPerStanding);
    this.#restingUntil.set(workspace.id, performance.now() + rest);
  }

  async #open(
    workspaceId: string,
    board: Board,
    row: StoredBoard | undefined,
    horizon: number,
  ): Promise<LiveBoard> {
    const { state: stored, resetAt = 0 } = row ?? {};
    const state =
      stored?.basis === basisOf(board) ? stored : newRound(board, horizon, resetAt, stored);
    const live = new LiveBoard(this.#shelves.journal, workspaceId, board.id, state, stored);
    if (state !== stored || state.orphanedAt) await live.change({ orphanedAt: undefined });
    return live;
  }

  async #show(
    workspace: Workspace,
    board: Board,
    live: LiveBoard,
    endedAt: number | undefined,
    now: number,
  ): Promise<void> {
    const destination = workspace.destinations.find(({ id }) => id === board.destinationId);
    if (!destination) return;
    const { body, standings } = await roundView(
      this.#shelves.journal.of(workspace.id),
      board,
      live.state,
      endedAt,
    );
    if (endedAt === undefined) return void (await this.#publisher.publish(live, destination, body));

    // An empty round leaves nothing behind, and a channel that stays shut does not hold up the next for good.
    const isFinal = standings.length > 0;
    if (
      isFinal &&
      !(await this.#publisher.publish(live, destination, body)) &&
      !(live.state.trouble && now - endedAt > DAY)
    )
      return;
    const next = newRound(board, endedAt, endedAt, live.state);
    await live.change({
      ...next,
      words: undefined,
      ...(isFinal && { message: undefined, notBefore: 0 }),
    });
  }

  async #clearSpent(live: LiveBoard): Promise<void> {
    const [round, ...rest] = live.state.spent;
    if (round === undefined) return;
    await live.change({}, async ({ boards, usage }) => {
      const removed = await boards.removeStandings(round, ROWS_PER_WRITE);
      await usage.add([[live.workspaceId, -STANDING_BYTES * removed]]);
      return removed < ROWS_PER_WRITE ? { spent: rest } : {};
    });
  }

  async #clearOrphan({ id, workspace, state }: StoredBoard, now: number): Promise<void> {
    const { journal } = this.#shelves;
    if (!state || (state.round === "" && state.spent.length === 0))
      return journal.write(workspace, [id], ({ boards }) => boards.remove(id));
    const live = new LiveBoard(journal, workspace, id, state, state);
    if (!state.orphanedAt) return live.change({ orphanedAt: now });
    if (now - state.orphanedAt < DAY) return;
    if (state.round)
      await live.change({ round: "", basis: "", spent: [...state.spent, state.round] });
    await this.#clearSpent(live);
  }
}
