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
  words?: { win: string; loss: string; ratio: string } | undefined;
  isCatchingUp?: boolean | undefined;
  spent: string[];
  message?:
    | {
        channelId: string;
        messageId: string;
        destinationId: string;
        fingerprint: string;
        at: number;
      }
    | undefined;
  nonce: string;
  triedAt?: number | undefined;
  notBefore?: number | undefined;
  trouble?: { reason: string; failures: number } | undefined;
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
    message: state.message,
    nonce: state.nonce,
    triedAt: state.triedAt,
    notBefore: state.notBefore,
    trouble: state.trouble,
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
    message: stored.message,
    nonce: stored.nonce,
    triedAt: stored.triedAt,
    notBefore: stored.notBefore,
    trouble: stored.trouble,
    orphanedAt: stored.orphanedAt,
  };
}
