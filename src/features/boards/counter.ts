import { takeWhile } from "../../delivery/batching/discord-batching.js";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { laterId, randomId } from "../../lib/ids.js";
import { MB } from "../../lib/size.js";
import { CLOCK_CORRECTION_MS, CLOCK_SLACK_MS, clock } from "../../lib/time/clock.js";
import type { Board } from "../../model/config/board.js";
import type { Directory, Workspace } from "../../model/config/workspace.js";
import type { EventHead } from "../../model/events/event.js";
import type { StoredBoard } from "../../storage/tables/boards.js";
import { lastEventId } from "../../storage/tables/event-sequence.js";
import { within } from "../explain/event-reader.js";
import { basisOf, isResetPending, lagOf, newRound, periodAt } from "./rounds.js";
import { type ScoringParts, scoreEvents, scoringRevisions } from "./scoring.js";
import { addPoints, deleteAllRounds, deleteSpentRounds } from "./standings.js";
import { changeState, type OpenBoard } from "./state.js";

/** One step is one write. A kill changes two standings, and a thousand take some 20 ms. */
const STEP = { events: 500, bytes: 4 * MB };

export interface Progress {
  stored: OpenBoard;
  /**
   * Why the step stopped: there is `more` to count at once, the next event is `delayed`, or the
   * board is `done` with all stored events of its round.
   */
  status: "more" | "delayed" | "done";
}

/** Counts stored events into boards' standings. A board's cursor moves in the same write as they do. */
export class BoardCounter {
  readonly #parts: ScoringParts & { directory: Directory };
  readonly #steps = new KeyedMutex();

  constructor(parts: ScoringParts & { directory: Directory }) {
    this.#parts = parts;
  }

  /** Counts the next few events. Undefined if another replica changed the board meanwhile. */
  step(workspace: Workspace, board: Board): Promise<Progress | undefined> {
    return this.#steps.run(board.id, async () => {
      const stored = await this.#open(workspace, board);
      return stored && this.#count(workspace, board, stored);
    });
  }

  /** Resolves with a test for the events that a board has yet to count, and that must stay stored. */
  async uncounted(workspaceId: string): Promise<(event: EventHead) => Promise<boolean>> {
    const { directory, journal, revisions } = this.#parts;
    const workspace = directory.workspace(workspaceId);
    const rows =
      workspace.boards.length > 0 ? await journal.of(workspaceId).boards.all(workspaceId) : [];
    const cursors = workspace.boards.map((board) => {
      const state = rows.find(({ id }) => id === board.id)?.state;
      const cursor = state?.basis === basisOf(board) ? state.cursor : "";
      return { cursor, revisionFor: scoringRevisions(revisions, workspace, board) };
    });
    return async (event) => {
      for (const { cursor, revisionFor } of cursors)
        if (event.id > cursor && (await revisionFor(event))) return true;
      return false;
    };
  }

  /** Takes one step on each board, so that events can be removed. Returns whether any board moved. */
  async advance(workspaceId: string): Promise<boolean> {
    const { directory, journal } = this.#parts;
    const workspace = directory.workspace(workspaceId);
    let hasMoved = false;
    for (const board of workspace.boards) {
      const before = await journal.of(workspaceId).boards.find(board.id);
      const after = await this.step(workspace, board);
      hasMoved ||= after?.stored.state.cursor !== before?.state?.cursor;
    }
    return hasMoved;
  }

  /** Deletes the standings that no board shows: those of earlier rounds, and of deleted boards. */
  async deleteUnusedStandings(workspaceId: string): Promise<void> {
    const { directory, journal } = this.#parts;
    const rows = await journal.of(workspaceId).boards.all(workspaceId);
    const isDeleted = ({ id }: StoredBoard): boolean =>
      !directory.workspace(workspaceId).boards.some((board) => board.id === id);
    // Another replica may have created a board that this one has not heard of yet.
    if (rows.some((row) => row.state?.round && isDeleted(row)))
      await directory.refresh(workspaceId);
    for (const row of rows)
      await (isDeleted(row) ? deleteAllRounds : deleteSpentRounds)(journal, row);
  }

  /** The stored board, with a new round if it has none that fits its settings. */
  async #open(workspace: Workspace, board: Board): Promise<OpenBoard | undefined> {
    const { journal } = this.#parts;
    const row = await journal.of(workspace.id).boards.find(board.id);
    const now = clock.now();
    if (!row || row.state?.basis !== basisOf(board))
      return this.#startOver(workspace, board, row, now);

    const stored = { ...row, state: row.state };
    if (stored.state.orphanedAt)
      return changeState(journal, stored, ["round"], () => ({ orphanedAt: undefined }));
    // The round began under a clock that was far ahead. It keeps its standings and gets today's dates.
    if (stored.state.since > now + CLOCK_CORRECTION_MS) {
      const { since, until } = periodAt(board, now);
      return changeState(journal, stored, ["round"], () => ({ since: since || now, until }));
    }
    return stored;
  }

  /** Begins a round that counts the stored events of this period, from the last reset on. */
  async #startOver(
    workspace: Workspace,
    board: Board,
    row: StoredBoard | undefined,
    now: number,
  ): Promise<OpenBoard | undefined> {
    const { journal } = this.#parts;
    const { id } = workspace;
    const { state: previous, resetAt = 0, resetCursor = "" } = row ?? {};
    const time = now - lagOf(workspace, board);
    const periodCursor = await this.#cursorBefore(id, periodAt(board, time).since);
    const state = {
      ...previous,
      ...newRound(board, time, resetAt, previous),
      cursor: laterId(periodCursor, resetCursor),
      resetAt,
      nonce: previous?.nonce ?? randomId("brd"),
    };
    return journal.write(id, [board.id], async ({ boards }) => {
      if (JSON.stringify(await boards.find(board.id)) !== JSON.stringify(row)) return undefined;
      await boards.save(id, board.id, state);
      return { id: board.id, workspace: id, resetAt, resetCursor, state };
    });
  }

  /** The id of the last event before the first that was received at or after `time`. */
  async #cursorBefore(workspaceId: string, time: number): Promise<string> {
    const { sql, events } = this.#parts.journal.reportsOf(workspaceId);
    // Read first, so that an event that arrives during the search comes after it.
    const last = await lastEventId(sql, workspaceId);
    const first = await events.firstReceived(workspaceId, time, Number.MAX_SAFE_INTEGER);
    return first === undefined ? last : ((await events.before(workspaceId, first))?.id ?? "");
  }

  async #count(
    workspace: Workspace,
    board: Board,
    stored: OpenBoard,
  ): Promise<Progress | undefined> {
    const { journal } = this.#parts;
    const { sql, events } = journal.reportsOf(workspace.id);
    const found = await events.following(workspace.id, stored.state.cursor, STEP.events);
    const now = clock.now();
    const { until = Number.POSITIVE_INFINITY } = stored.state;

    let { setBack } = stored.state;
    const receivedAt = (event: EventHead): number =>
      setBack && event.id <= setBack.lastId
        ? Math.min(event.receivedAt, setBack.at)
        : event.receivedAt;
    if (found.some((event) => receivedAt(event) > now + CLOCK_SLACK_MS))
      setBack = { lastId: await lastEventId(sql, workspace.id), at: now };

    const horizon = now - lagOf(workspace, board);
    // A reset is read again, since one that came before these events were stored ends the round before them.
    const latest = {
      ...stored,
      ...(await journal.of(workspace.id).boards.find(board.id)),
      state: stored.state,
    };
    const isInRound = (event: EventHead): boolean =>
      receivedAt(event) < until && !(isResetPending(latest) && event.id > latest.resetCursor);
    const countable = within(
      STEP.bytes,
      takeWhile(found, (event) => isInRound(event) && receivedAt(event) <= horizon),
    );
    const next = found[countable.length];
    let status: Progress["status"] = "more";
    if (next ? !isInRound(next) : found.length < STEP.events) status = "done";
    else if (next && receivedAt(next) > horizon) status = "delayed";

    const cursor = countable.at(-1)?.id ?? stored.state.cursor;
    if (countable.length === 0 && setBack === stored.state.setBack)
      return { stored: latest, status };
    const { standings, words } = await scoreEvents(this.#parts, workspace, board, countable);
    const changed = await changeState(
      journal,
      stored,
      ["round", "cursor"],
      async (state, tables) => ({
        cursor,
        setBack,
        words: words ?? state.words,
        size: await addPoints(tables, workspace.id, board, state, [...standings.values()]),
      }),
    );
    return changed && { stored: { ...latest, state: changed.state }, status };
  }
}
