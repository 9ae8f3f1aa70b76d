import type { Kind } from "./workspace.js";

/** Who acts: a Discord user, an API key, or whoever runs the relay. */
export type Actor = { userId: string } | { keyName: string } | { isOperator: true };

/** One change to a workspace, with what it takes to reverse it. */
export interface Step {
  /** Changes with the same id come of one command, and are one step. */
  id: string;
  at: string;
  by: Actor;
  /** What it did, in plain text: `deleted the filter "snipers"`. */
  deeds: string[];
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
