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
import { takeWithinBytes } from "../explain/event-reader.js";
import { forgetBoardMessage } from "./publish.js";
import {
  endOf,
  filterDelayOf,
  isResetPending,
  newRound,
  periodAt,
  settingsHashOf,
} from "./rounds.js";
import { type ScoringParts, scoreEvents, scoringRevisions, sinceWipes } from "./scoring.js";
import { addPoints, deleteAllRounds, deleteEndedRounds } from "./standings.js";
import { changeState, type StartedBoard } from "./state.js";

/**
 * Limits one counting step, which is one write. A kill changes two standings, and writing a
 * thousand standings takes about 20 ms.
 */
const STEP_LIMITS = { events: 500, bytes: 4 * MB };

export interface CountProgress {
  stored: StartedBoard;
  /**
   * Why the step stopped. `more`: further events can be counted right away. `delayed`: the next
   * event is still within the filter's delay. `done`: all stored events of the round are counted.
   */
  status: "more" | "delayed" | "done";
}

/**
 * Counts stored events into boards' standings. A board's cursor (the last event counted) is saved
 * in the same write as its standings, so no event is counted twice.
 */
export class BoardCounter {
  readonly #parts: ScoringParts & { directory: Directory };
  readonly #mutex = new KeyedMutex();

  constructor(parts: ScoringParts & { directory: Directory }) {
    this.#parts = parts;
  }

  /**
   * Counts the board's next page of events. Returns undefined if another replica changed the board
   * in the meantime.
   */
  step(workspace: Workspace, board: Board): Promise<CountProgress | undefined> {
    return this.#mutex.run(board.id, async () => {
      const stored = await this.#loadOrStart(workspace, board);
      return stored && this.#count(workspace, board, stored);
    });
  }

  /**
   * Returns a predicate for the events that a board has yet to count. Those events must not be
   * deleted.
   */
  async uncounted(workspaceId: string): Promise<(event: EventHead) => Promise<boolean>> {
    const { directory, journal, revisions } = this.#parts;
    const workspace = directory.workspace(workspaceId);
    const rows =
      workspace.boards.length > 0 ? await journal.of(workspaceId).boards.all(workspaceId) : [];
    const cursors = workspace.boards.map((board) => {
      const state = rows.find(({ id }) => id === board.id)?.state;
      const cursor = state?.basis === settingsHashOf(board) ? state.cursor : "";
      return { cursor, revisionFor: scoringRevisions(revisions, workspace, board) };
    });
    return async (event) => {
      for (const { cursor, revisionFor } of cursors)
        if (event.id > cursor && (await revisionFor(event))) return true;
      return false;
    };
  }

  /**
   * Runs one step on each board, so that the counted events can be deleted. Returns whether any
   * board's cursor moved.
   */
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
    // A board that looks deleted may have just been created on another replica, so refresh first.
    if (rows.some((row) => row.state?.round && isDeleted(row)))
      await directory.refresh(workspaceId);
    for (const row of rows)
      await (isDeleted(row) ? deleteAllRounds : deleteEndedRounds)(journal, row);
  }

  /** Loads the stored board, and starts a new round if none exists for its current settings. */
  async #loadOrStart(workspace: Workspace, board: Board): Promise<StartedBoard | undefined> {
    const { journal } = this.#parts;
    const row = await journal.of(workspace.id).boards.find(board.id);
    const now = clock.now();
    if (!row || row.state?.basis !== settingsHashOf(board))
      return this.#startOver(workspace, board, row, now);

    const stored = { ...row, state: row.state };
    if (stored.state.orphanedAt)
      return changeState(journal, stored, ["round"], () => ({ orphanedAt: undefined }));
    // The round began while the clock was far ahead. Keep its standings, but give it the current
    // period's dates.
    if (stored.state.since > now + CLOCK_CORRECTION_MS) {
      const { since, until } = periodAt(board, now);
      return changeState(journal, stored, ["round"], () => ({ since: since || now, until }));
    }
    return stored;
  }

  /**
   * Starts a round that counts the current period's stored events, from the last reset on. Returns
   * undefined if the stored row has changed since it was read.
   */
  async #startOver(
    workspace: Workspace,
    board: Board,
    row: StoredBoard | undefined,
    now: number,
  ): Promise<StartedBoard | undefined> {
    const { journal } = this.#parts;
    const { id } = workspace;
    const { state: previous, resetAt = 0, resetCursor = "" } = row ?? {};
    const time = now - filterDelayOf(workspace, board);
    const periodCursor = await this.#cursorBefore(id, periodAt(board, time).since);
    // The round has ended, and was waiting out the filter's delay. Its standings stay in the channel.
    const ended =
      row && previous?.size && endOf({ ...row, state: previous }) <= now ? previous : undefined;
    const state = {
      ...previous,
      ...newRound(board, time, resetAt, previous),
      cursor: laterId(periodCursor, resetCursor),
      resetAt,
      messageKey: previous && !ended ? previous.messageKey : randomId("brd"),
    };
    const started = await journal.write(id, [board.id], async ({ boards }) => {
      if (JSON.stringify(await boards.find(board.id)) !== JSON.stringify(row)) return undefined;
      await boards.save(id, board.id, state);
      return { id: board.id, workspace: id, resetAt, resetCursor, state };
    });
    if (started && ended) await forgetBoardMessage(journal, id, ended.messageKey);
    return started;
  }

  /** Returns the id of the event that precedes the first event received at or after `time`. */
  async #cursorBefore(workspaceId: string, time: number): Promise<string> {
    const { sql, events } = this.#parts.journal.reportsOf(workspaceId);
    // Read the last id first, so that an event that arrives during the search is after the cursor.
    const last = await lastEventId(sql, workspaceId);
    const first = await events.firstReceived(workspaceId, time, Number.MAX_SAFE_INTEGER);
    return first === undefined ? last : ((await events.before(workspaceId, first))?.id ?? "");
  }

  async #count(
    workspace: Workspace,
    board: Board,
    stored: StartedBoard,
  ): Promise<CountProgress | undefined> {
    const { journal } = this.#parts;
    const { sql, events } = journal.reportsOf(workspace.id);
    const found = await events.following(workspace.id, stored.state.cursor, STEP_LIMITS.events);
    const now = clock.now();
    const { until = Number.POSITIVE_INFINITY } = stored.state;

    // If the clock was set back, stored events appear to be from the future. `setBack` records when
    // that was noticed, and such events are treated as received at that time.
    let { setBack } = stored.state;
    const receivedAt = (event: EventHead): number =>
      setBack && event.id <= setBack.lastId
        ? Math.min(event.receivedAt, setBack.at)
        : event.receivedAt;
    if (found.some((event) => receivedAt(event) > now + CLOCK_SLACK_MS))
      setBack = { lastId: await lastEventId(sql, workspace.id), at: now };

    const cutoff = now - filterDelayOf(workspace, board);
    // Read the reset again now that the events are loaded. A reset made before these events were
    // stored must end the round before they are counted.
    const latest = {
      ...stored,
      ...(await journal.of(workspace.id).boards.find(board.id)),
      state: stored.state,
    };
    const isInRound = (event: EventHead): boolean =>
      receivedAt(event) < until && !(isResetPending(latest) && event.id > latest.resetCursor);
    const countable = takeWithinBytes(
      STEP_LIMITS.bytes,
      takeWhile(found, (event) => isInRound(event) && receivedAt(event) <= cutoff),
    );
    const next = found[countable.length];
    let status: CountProgress["status"] = "more";
    if (next ? !isInRound(next) : found.length < STEP_LIMITS.events) status = "done";
    else if (next && receivedAt(next) > cutoff) status = "delayed";

    const cursor = countable.at(-1)?.id ?? stored.state.cursor;
    if (countable.length === 0 && setBack === stored.state.setBack)
      return { stored: latest, status };
    // The round that a wipe ends still counts the events from before the wipe, for its final standings.
    const scored = isResetPending(latest) ? countable : sinceWipes(workspace, countable);
    const { standings, words } = await scoreEvents(
      this.#parts,
      workspace,
      board,
      scored,
      stored.state.resetAt,
    );
    const changed = await changeState(
      journal,
      stored,
      ["round", "cursor", "erasures"],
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
