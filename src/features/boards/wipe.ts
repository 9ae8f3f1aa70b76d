import { likelySenders } from "../../config/validation/typed/fields.js";
import type { Board } from "../../model/config/board.js";
import type { Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";

/**
 * Sorts the boards that count a source's events. A wipe ends those that count no other source. A
 * board's totals are not kept per source, so a `shared` board cannot lose only the wiped part.
 */
export function boardsCounting(
  { boards, filters, sources }: Workspace,
  source: Source,
): { own: Board[]; shared: Board[] } {
  const counting = boards.flatMap((board) => {
    const filter = filters.find(({ id }) => id === board.filterId);
    const senders = likelySenders(sources, {
      event: filter?.event,
      sourceId: board.sourceId ?? filter?.sourceId,
    });
    const isShared = senders.some(
      (other) => other.id !== source.id && other.provider === source.provider,
    );
    return senders.some(({ id }) => id === source.id) ? { board, isShared } : [];
  });
  return {
    own: counting.flatMap(({ board, isShared }) => (isShared ? [] : board)),
    shared: counting.flatMap(({ board, isShared }) => (isShared ? board : [])),
  };
}
