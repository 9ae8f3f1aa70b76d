import { DAY, SECOND } from "../../lib/duration.js";
import { randomId } from "../../lib/ids.js";
import { CLOCK_SLACK_MS, clock } from "../../lib/time/clock.js";
import type { Board, BoardState } from "../../model/config/board.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { QueueKey } from "../../model/events/delivery.js";
import { INSTALLATION, type Journal } from "../../storage/journal.js";
import type { StoredBoard } from "../../storage/tables/boards.js";
import { NEARLY_FULL } from "../../storage/tables/usage/usage.js";
import type { BoardCounter, CountProgress } from "./counter.js";
import { forgetBoardMessage, moveWaitingFinals, publishBoard } from "./publish.js";
import { endOf, filterDelayOf, isResetPending, newRound } from "./rounds.js";
import { deleteAllRounds, deleteEndedRounds } from "./standings.js";
import { changeState, type StartedBoard } from "./state.js";
import { roundView } from "./view.js";

/** The time limit for counting in one run. Boards then show partial totals and resume next run. */
const COUNTING_LIMIT_MS = 4 * SECOND;
/** The time allowed for an event received just before a round's end to be committed. */
const COMMIT_GRACE_MS = SECOND;
/** How long a deleted board's standings are kept, in case the deletion is undone. */
const KEEP_DELETED_MS = DAY;

/**
 * The periodic job for boards. It counts new events, updates the boards' live messages, closes rounds that
 * have ended and deletes unused standings.
 */
export class BoardUpdater {
  readonly #journal: Journal;
  readonly #counter: BoardCounter;
  readonly #wake: (queue: QueueKey) => void;
  readonly #quota: number;

  constructor(
    journal: Journal,
    counter: BoardCounter,
    wake: (queue: QueueKey) => void,
    quota: number,
  ) {
    this.#journal = journal;
    this.#counter = counter;
    this.#wake = wake;
    this.#quota = quota;
  }

  async run(workspaces: readonly Workspace[], signal: AbortSignal): Promise<void> {
    const rows = await this.#journal.of(INSTALLATION).boards.all();
    const runs = workspaces.map(async (workspace) => {
      await this.#update(workspace, signal);
      for (const row of rows.filter((each) => each.workspace === workspace.id)) {
        if (workspace.boards.some(({ id }) => id === row.id))
          await deleteEndedRounds(this.#journal, row);
        else await this.#cleanUpDeleted(row);
      }
    });
    for (const run of await Promise.allSettled(runs))
      if (run.status === "rejected") throw run.reason;
  }

  async #update(workspace: Workspace, signal: AbortSignal): Promise<void> {
    // Read the time before counting, so that a round is closed only after all its events were
    // stored.
    const startedAt = clock.now();
    const deadline = performance.now() + COUNTING_LIMIT_MS;
    const counted = new Map<Board, CountProgress>();
    for (let behind = workspace.boards; behind.length > 0; ) {
      for (const board of behind) {
        const progress = await this.#counter.step(workspace, board);
        if (progress) counted.set(board, progress);
        else counted.delete(board);
      }
      if (signal.aborted || performance.now() > deadline) break;
      behind = behind.filter((board) => counted.get(board)?.status === "more");
    }

    for (const [board, { stored, status }] of counted) {
      if (signal.aborted) return;
      const isCatchingUp = status === "more";
      if (isCatchingUp !== Boolean(stored.state.isCatchingUp))
        await changeState(this.#journal, stored, ["round"], () => ({ isCatchingUp }));
      const current = { ...stored, state: { ...stored.state, isCatchingUp } };
      const hasEnded =
        status === "done" && isOver(current, startedAt, filterDelayOf(workspace, board));
      await this.#publishRound(workspace, board, current, hasEnded);
    }
  }

  async #publishRound(
    workspace: Workspace,
    board: Board,
    stored: StartedBoard,
    hasEnded: boolean,
  ): Promise<void> {
    const endedAt = hasEnded ? Math.min(endOf(stored), clock.now()) : undefined;
    const tables = this.#journal.of(workspace.id);
    const { body, standings } = await roundView(tables, workspace, board, stored.state, endedAt);
    const queue = { workspaceId: workspace.id, destinationId: board.destinationId };
    const { messageKey, round } = stored.state;
    const finalKeys = await this.#waitingFinals(stored, queue);
    // An empty round gets no final message.
    const hasFinalMessage = hasEnded && standings.length > 0;
    if (!hasEnded || hasFinalMessage) {
      const content = hasEnded
        ? { body, endsRound: round, standingKeys: standings.map(({ key }) => key) }
        : { body };
      if (await publishBoard(this.#journal, queue, messageKey, content)) this.#wake(queue);
    }
    if (endedAt === undefined) return;

    // The next round does not wait until Discord shows the final message. In a paused channel, the
    // events that it has yet to count would fill the quota.
    const isReset =
      isResetPending(stored) && Math.min(stored.resetAt, clock.now()) <= endOf(stored);
    // Keep the cursor, so that the next round starts at the first event that this round did not
    // count.
    await changeState(
      this.#journal,
      stored,
      ["round", "cursor"],
      (state): Partial<BoardState> => ({
        ...newRound(board, endedAt, endedAt, state),
        ...(isReset && { resetAt: stored.resetAt }),
        ...(hasFinalMessage && {
          messageKey: randomId("brd"),
          finalKeys: [...finalKeys, messageKey],
        }),
      }),
    );
  }

  /** Returns the keys of the final standings that still wait, which follow a board that was moved. */
  async #waitingFinals(stored: StartedBoard, queue: QueueKey): Promise<string[]> {
    const { finalKeys: before = [] } = stored.state;
    if (before.length === 0) return before;
    const finalKeys = await moveWaitingFinals(this.#journal, queue, before, this.#wake);
    if (finalKeys.length < before.length)
      await changeState(this.#journal, stored, ["round"], () => ({ finalKeys }));
    return finalKeys;
  }

  async #cleanUpDeleted(row: StoredBoard): Promise<void> {
    const { id, workspace, state } = row;
    const now = clock.now();
    if (state && !state.orphanedAt)
      return void (await changeState(this.#journal, { ...row, state }, ["round"], () => ({
        orphanedAt: now,
      })));

    // The row is kept longer than the standings, so that an undo still finds the board's message
    // and its last reset.
    const isExpired = Math.abs(now - (state?.orphanedAt ?? 0)) >= KEEP_DELETED_MS;
    if (isExpired && !state?.round && !state?.spent.length) {
      if (state) await forgetBoardMessage(this.#journal, workspace, state.messageKey);
      return this.#journal.write(workspace, [id], ({ boards }) => boards.remove(id));
    }
    const { bytes } = await this.#journal.of(workspace).usage.of(workspace);
    if (isExpired || bytes >= NEARLY_FULL * this.#quota) await deleteAllRounds(this.#journal, row);
  }
}

/** Whether the round has ended, allowing for the filter's delay and for commits in flight. */
function isOver(board: StartedBoard, now: number, delayMs: number): boolean {
  // A reset that appears to be in the future was made before the clock was set back.
  if (isResetPending(board) && board.resetAt > clock.now() + CLOCK_SLACK_MS) return true;
  return endOf(board) <= now - delayMs - COMMIT_GRACE_MS;
}
