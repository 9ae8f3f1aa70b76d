import type { Kind } from "./workspace.js";

/** Who made a change: a Discord user, an API key, or the relay's operator. */
export type Actor = { userId: string } | { keyName: string } | { isOperator: true };

/** How many irreversible actions, and how many skipped steps, are kept for undo's warning. */
export const MAX_IRREVERSIBLE = 3;

/** Who did what, and when. */
export interface ChangeSummary {
  at: string;
  by: Actor;
  /** What the change did, in plain text: `deleted the filter "snipers"`. */
  descriptions: string[];
  /** The kinds of resource that the change touched. Absent from steps that older builds stored. */
  kinds?: Kind[] | undefined;
}

/** An action that makes no revision and cannot be undone, such as a board reset. */
export interface IrreversibleAction extends ChangeSummary {
  /** The workspace's revision at the time, which orders the action among steps without a clock. */
  revision: number;
}

/** One change to a workspace, with what it takes to reverse it. */
export interface Step extends ChangeSummary {
  /** Changes with the same id come from one command, and are merged into one step. */
  id: string;
  /** The revision that the step made. Absent from steps that older builds stored. */
  revision?: number | undefined;
  /** Later steps that undo dropped from the history without being able to reverse them fully. */
  followedBy?: ChangeSummary[] | undefined;
  /** How to reverse the step. Absent if that was too large to store. */
  reversals?: Reversal[] | undefined;
  /** The step revoked a key or replaced a secret, which undo cannot restore. */
  isPartlyFinal?: boolean | undefined;
}

/** How to reverse a step's change to one resource. */
export interface Reversal {
  kind: Kind;
  id: string;
  /** The resource before the step. Absent if the step created the resource. */
  was?: object | undefined;
  /** The resource's index in its collection before the step. */
  place?: number;
  /** `was` is stored without secrets, so undo keeps the resource's current secrets. */
  keepsSecrets?: boolean;
}
