import { z } from "zod";
import { timeZoneSchema } from "../../lib/time-zone.js";
import type { Posted } from "../events/delivery.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";

export const MEASURES = ["count", "max", "sum"] as const;
export const PERIODS = ["day", "week", "month", "all"] as const;
export const MAX_TOP = 25;

const pathSchema = z.string().trim().min(1).max(200);

export const boardSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  filterId: z.string("A board needs a filter, whose events it ranks."),
  sourceId: z.string().optional().describe("Only this source's events"),
  destinationId: z.string("A board needs a channel or a Discord webhook to stand in."),
  per: pathSchema.optional().describe("The field to rank; the event's subject when absent"),
  measure: z.enum(MEASURES, "Use count, max or sum.").default("count"),
  field: pathSchema.optional().describe("The number that max and sum go by"),
  period: z
    .enum(PERIODS, "Use day, week, month or all.")
    .default("all")
    .describe("all lasts until a reset"),
  timezone: timeZoneSchema.default("UTC").describe("Where days, weeks and months begin"),
  top: z.int().min(1).max(MAX_TOP, `A board shows at most ${MAX_TOP} lines.`).default(10),
});

export interface Board extends Stored, z.output<typeof boardSchema> {}

export const boardKind: KindDefinition = {
  noun: "board",
  idPrefix: "brd",
  limit: 25,
  schema: boardSchema,
  scope: "routes",
  manifestKind: "RelayBoard",
  uniqueNames: true,
  references: { sourceId: "sources", filterId: "filters", destinationId: "destinations" },
};

export interface ContestWords {
  win: string;
  loss: string;
  ratio: string;
}

/** One line of a board. Without a figure it has only lost so far, and is not ranked. */
export type Standing = { key: string; name: string; figure: number | null; losses: number };

/** Where a board stands in its current round: one period, or the time between two resets. */
export interface BoardState {
  round: string;
  /** Of the settings that its totals follow from. */
  basis: string;
  since: number;
  /** The end of its period. */
  until?: number | undefined;
  /** The last event that it has looked at. */
  cursor: string;
  /** How many standings it has. */
  size: number;
  /** The reset that this round began after, or 0. A different stored reset ends the round. */
  resetAt: number;
  /**
   * Events up to `lastId` were received under a clock that has been set back since. The board's
   * delay treats them as received at `at`.
   */
  setBack?: { lastId: string; at: number } | undefined;
  words?: ContestWords | undefined;
  isCatchingUp?: boolean | undefined;
  /** Earlier rounds whose standings are still to be removed. */
  spent: string[];
  message?: (Posted & { destinationId: string; fingerprint: string; at: number }) | undefined;
  /** Kept until its post is answered, so that a repeat gives the same message. */
  nonce: string;
  /** When its message was last posted or edited, or that was tried. */
  triedAt?: number | undefined;
  notBefore?: number | undefined;
  trouble?: { reason: string; failures: number } | undefined;
  /** Since when the board is gone. Its totals wait a while for an undo. */
  orphanedAt?: number | undefined;
}
