import type { Kind } from "./workspace.js";

/** Who acts: a Discord user, an API key, or whoever runs the relay. */
export type Actor = { userId: string } | { keyName: string } | { isOperator: true };

/** How many irreversible actions, and how many skipped steps, are kept for undo's warning. */
export const MAX_IRREVERSIBLE = 3;

/** Who did what, and when. */
export interface ChangeSummary {
  at: string;
  by: Actor;
  /** What it did, in plain text: `deleted the filter "snipers"`. */
  descriptions: string[];
  /** The kinds of resource that it touched. Absent from steps that older builds stored. */
  kinds?: Kind[] | undefined;
}

/** An action that makes no revision and cannot be undone, such as a board reset. */
export interface IrreversibleAction extends ChangeSummary {
  /** The workspace's revision at the time, which orders the action among steps without a clock. */
  revision: number;
}

/** One change to a workspace, with what it takes to reverse it. */
export interface Step extends ChangeSummary {
  /** Changes with the same id come of one command, and are one step. */
  id: string;
  /** The revision that the step made. Absent from steps that older builds stored. */
  revision?: number | undefined;
  /** Later steps that undo dropped from the history without being able to reverse them fully. */
  followedBy?: ChangeSummary[] | undefined;
  /** Absent where that was too much to keep. */
  reversals?: Reversal[] | undefined;
  /** It revoked a key or replaced a secret, which stays so. */
  isPartlyFinal?: boolean | undefined;
}

export interface Reversal {
  kind: Kind;
  id: string;
  /** The thing as it was, and its place among its kind. Absent for one that the step made. */
  was?: object | undefined;
  place?: number;
  /** `was` lacks its secrets, and the thing keeps those that it has. */
  keepsSecrets?: boolean;
}
