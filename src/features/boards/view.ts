import { renderBoard } from "../../engine/rendering/board.js";
import { MB } from "../../lib/size.js";
import { clock } from "../../lib/time/clock.js";
import type { Board, BoardState, Standing } from "../../model/config/board.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Posted } from "../../model/events/delivery.js";
import type { DiscordBody } from "../../model/events/message.js";
import type { Tables } from "../../storage/tables/tables.js";
import { takeWithinBytes } from "../explain/event-reader.js";
import { streamsIn } from "../explain/vocabulary.js";
import { boardMessageOf } from "./publish.js";
import { filterDelayOf, periodAt, settingsHashOf } from "./rounds.js";
import { type ScoringParts, scoreEvents } from "./scoring.js";
import { MAX_STANDINGS } from "./standings.js";

const PREVIEW_LIMITS = { events: 2000, bytes: 2 * MB };

export interface BoardView {
  standings: Standing[];
  body: DiscordBody;
  /** The board's message in Discord, once it has been posted. */
  message?: Posted | undefined;
  /** The reason why the message cannot be posted or edited. */
  trouble?: string | undefined;
}

/** Renders a board's current round, or an empty board if its settings await a recount. */
export async function boardViewOf(tables: Tables, board: Board): Promise<BoardView> {
  const { state, workspace = "" } = (await tables.boards.find(board.id)) ?? {};
  if (state?.basis === settingsHashOf(board)) return roundView(tables, board, { state, workspace });
  return { standings: [], body: renderBoard(board, [], { since: 0, remarks: [CATCHING_UP] }) };
}

const CATCHING_UP = "Still counting earlier events";

/** Renders a round's standings. If `endedAt` is given, they are shown as final. */
export async function roundView(
  tables: Tables,
  board: Board,
  { state, workspace: workspaceId }: { state: BoardState; workspace: string },
  endedAt?: number,
): Promise<BoardView> {
  const standings = await tables.boards.top(state.round, board.top);
  const remarks = [
    state.isCatchingUp && CATCHING_UP,
    state.size >= MAX_STANDINGS && "Full: newcomers are not counted",
  ];
  const round = {
    ...state,
    until: endedAt ?? state.until,
    isFinal: endedAt !== undefined,
    remarks,
  };
  return {
    standings,
    body: renderBoard(board, standings, round),
    ...(await boardMessageOf(
      tables,
      { workspaceId, destinationId: board.destinationId },
      state.messageKey,
    )),
  };
}

/** Renders a board from the latest stored events, without storing any standings. */
export async function previewBoard(
  parts: ScoringParts,
  workspace: Workspace,
  board: Board,
): Promise<BoardView> {
  const { events } = parts.journal.reportsOf(workspace.id);
  const cutoff = clock.now() - filterDelayOf(workspace, board);
  const period = periodAt(board, cutoff);
  const latest = await events.recent(
    workspace.id,
    await streamsIn(
      events,
      workspace,
      workspace.filters.find(({ id }) => id === board.filterId) ?? {},
    ),
    PREVIEW_LIMITS.events,
  );
  const heads = takeWithinBytes(
    PREVIEW_LIMITS.bytes,
    latest.filter(({ receivedAt }) => receivedAt >= period.since && receivedAt <= cutoff),
  );
  const counted = await scoreEvents(parts, workspace, board, heads.reverse());
  const standings = [...counted.standings.values()]
    .filter(({ figure }) => figure !== null)
    .sort(
      (a, b) =>
        Number(b.figure) - Number(a.figure) || a.losses - b.losses || (a.key < b.key ? -1 : 1),
    )
    .slice(0, board.top);
  return {
    standings,
    body: renderBoard(board, standings, {
      ...period,
      words: counted.words,
      remarks: ["A preview, of the latest events"],
    }),
  };
}

/** Returns a warning for each board whose message cannot be posted or edited. */
export async function boardWarnings(tables: Tables, { id, boards }: Workspace): Promise<string[]> {
  const stored = boards.length > 0 ? await tables.boards.all(id) : [];
  const warnings: string[] = [];
  for (const { id: boardId, name, destinationId } of boards) {
    const key = stored.find((row) => row.id === boardId)?.state?.messageKey ?? "";
    const { trouble } = await boardMessageOf(tables, { workspaceId: id, destinationId }, key);
    if (trouble) warnings.push(`The board "${name}" is not being updated. ${trouble}`);
  }
  return warnings;
}
