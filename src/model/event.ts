import type { Json } from "./json.js";

/** What matching and rendering see of an event. */
export interface EventView {
  type: string;
  payload: Json;
  /** Lower-case names; credentials and signatures are left out. */
  headers: Readonly<Record<string, string>>;
  receivedAt: number;
  /** A sample that an admin asked for. Its message says so. */
  test?: boolean;
}

export type Outcome = "matched" | "skipped";

export interface RelayEvent extends EventView {
  id: string;
  workspaceId: string;
  sourceId: string;
  outcome: Outcome;
}
