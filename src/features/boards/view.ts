import { renderBoard } from "../../engine/rendering/board.js";
import { translatorOf } from "../../languages/languages.js";
import type { Translator } from "../../languages/translator.js";
import { MB } from "../../lib/size.js";
import { clock } from "../../lib/time/clock.js";
import type { Board, BoardState, Standing } from "../../model/config/board.js";
import { DEFAULT_MIN_KILLS } from "../../model/config/board.js";
import { languageOfDestination } from "../../model/config/language.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Posted } from "../../model/events/delivery.js";
import type { DiscordBody } from "../../model/events/message.js";
import { ratioOf } from "../../model/events/player.js";
import type { Tables } from "../../storage/tables/tables.js";
import { takeWithinBytes } from "../explain/event-reader.js";
import { streamsIn } from "../explain/vocabulary.js";
import { hiddenKeysOf } from "./hidden.js";
import { boardMessageOf } from "./publish.js";
import { filterDelayOf, periodAt, settingsHashOf } from "./rounds.js";
import { type ScoringParts, scoreEvents, sinceWipes } from "./scoring.js";
import { MAX_STANDINGS } from "./standings.js";
import { wordingOf } from "./wording.js";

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
export async function boardViewOf(
  tables: Tables,
  workspace: Workspace,
  board: Board,
): Promise<BoardView> {
  const { state } = (await tables.boards.find(board.id)) ?? {};
  if (state?.basis === settingsHashOf(board)) return roundView(tables, workspace, board, state);
  const t = translatorFor(workspace, board);
  const round = { since: 0, heading: "", remarks: [t.text("board.catchingUp")] };
  return { standings: [], body: renderBoard(board, [], round, t) };
}

function translatorFor(workspace: Workspace, { destinationId }: Board): Translator {
  return translatorOf(languageOfDestination(workspace, destinationId));
}

/** Renders a round's standings. If `endedAt` is given, they are shown as final. */
export async function roundView(
  tables: Tables,
  workspace: Workspace,
  board: Board,
  state: BoardState,
  endedAt?: number,
): Promise<BoardView> {
  const { boards } = tables;
  const hidden = await hiddenKeysOf(tables, workspace, board);
  const limit = board.top + hidden.size;
  const best = await (board.measure === "kd"
    ? boards.topByRatio(state.round, limit, board.minKills ?? DEFAULT_MIN_KILLS)
    : boards.top(state.round, limit));
  const standings = best.filter(({ key }) => !hidden.has(key)).slice(0, board.top);
  const t = translatorFor(workspace, board);
  const remarks = [
    state.isCatchingUp && t.text("board.catchingUp"),
    state.size >= MAX_STANDINGS && t.text("board.full"),
  ];
  const round = {
    ...state,
    ...wordingOf(workspace, board, t),
    until: endedAt ?? state.until,
    isFinal: endedAt !== undefined,
    remarks,
  };
  return {
    standings,
    body: renderBoard(board, standings, round, t),
    ...(await boardMessageOf(
      tables,
      { workspaceId: workspace.id, destinationId: board.destinationId },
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
  const filter = workspace.filters.find(({ id }) => id === board.filterId);
  const latest = await events.recent(
    workspace.id,
    await streamsIn(
      events,
      workspace,
      board.measure === "playtime" ? { sourceId: filter?.sourceId } : (filter ?? {}),
    ),
    PREVIEW_LIMITS.events,
  );
  const heads = takeWithinBytes(
    PREVIEW_LIMITS.bytes,
    latest.filter(({ receivedAt }) => receivedAt >= period.since && receivedAt <= cutoff),
  );
  const counted = await scoreEvents(
    parts,
    workspace,
    board,
    sinceWipes(workspace, heads).reverse(),
  );
  const hidden = await hiddenKeysOf(parts.journal.of(workspace.id), workspace, board);
  const minimum =
    board.measure === "kd" ? (board.minKills ?? DEFAULT_MIN_KILLS) : Number.NEGATIVE_INFINITY;
  const standings = [...counted.standings.values()]
    .filter(({ key, figure }) => figure !== null && figure >= minimum && !hidden.has(key))
    .sort(
      (a, b) =>
        scoreOf(b, board) - scoreOf(a, board) || a.losses - b.losses || (a.key < b.key ? -1 : 1),
    )
    .slice(0, board.top);
  const t = translatorFor(workspace, board);
  const round = {
    ...period,
    ...wordingOf(workspace, board, t),
    words: counted.words,
    remarks: [t.text("board.preview")],
  };
  return { standings, body: renderBoard(board, standings, round, t) };
}

/** The number that a board ranks by. */
export function scoreOf({ figure, losses }: Standing, { measure }: Pick<Board, "measure">): number {
  return measure === "kd" ? ratioOf(figure ?? 0, losses) : (figure ?? 0);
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
