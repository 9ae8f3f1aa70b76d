// The JSON in `boards.state`. Its field names are part of the journal format, so they are spelled
// out here, and a rename elsewhere cannot change them unnoticed.
import type { BoardState } from "../../model/config/board.js";

interface StoredBoardState {
  round: string;
  basis: string;
  since: number;
  until?: number | undefined;
  cursor: string;
  size: number;
  resetAt: number;
  setBack?: { lastId: string; at: number } | undefined;
  words?: { win: "kill" | "death"; loss: "kill" | "death"; ratio: string } | undefined;
  isCatchingUp?: boolean | undefined;
  spent: string[];
  /** `BoardState.messageKey` */
  nonce: string;
  finalKeys?: string[] | undefined;
  erasures?: number | undefined;
  orphanedAt?: number | undefined;
}

export function serializeBoardState(state: BoardState): string {
  const stored: StoredBoardState = {
    round: state.round,
    basis: state.basis,
    since: state.since,
    until: state.until,
    cursor: state.cursor,
    size: state.size,
    resetAt: state.resetAt,
    setBack: state.setBack,
    words: state.words,
    isCatchingUp: state.isCatchingUp,
    spent: state.spent,
    nonce: state.messageKey,
    finalKeys: state.finalKeys,
    erasures: state.erasures,
    orphanedAt: state.orphanedAt,
  };
  return JSON.stringify(stored);
}

export function parseBoardState(json: string): BoardState {
  const stored: StoredBoardState = JSON.parse(json);
  return {
    round: stored.round,
    basis: stored.basis,
    since: stored.since,
    until: stored.until,
    cursor: stored.cursor,
    size: stored.size,
    resetAt: stored.resetAt,
    setBack: stored.setBack,
    words: stored.words,
    isCatchingUp: stored.isCatchingUp,
    spent: stored.spent,
    messageKey: stored.nonce,
    finalKeys: stored.finalKeys,
    erasures: stored.erasures,
    orphanedAt: stored.orphanedAt,
  };
}
