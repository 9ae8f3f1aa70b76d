import { z } from "zod";
import type { NamesUnder } from "../../languages/translator.js";
import { timeZoneSchema } from "../../lib/time-zone.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";

export const MEASURES = ["count", "max", "sum", "kd", "playtime"] as const;
export const DEFAULT_MIN_KILLS = 5;
export const PERIODS = ["day", "week", "month", "all"] as const;
export const MAX_TOP = 25;

const pathSchema = z.string().trim().min(1).max(200);

export const boardSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  filterId: z.string("A board needs a filter, whose events it ranks."),
  sourceId: z.string().optional().describe("Only this source's events"),
  destinationId: z.string("A board needs a channel or a Discord webhook to be posted in."),
  per: pathSchema.optional().describe("The field to rank; the event's subject when absent"),
  measure: z.enum(MEASURES, "Use count, max, sum, kd or playtime.").default("count"),
  field: pathSchema.optional().describe("The number that max and sum go by"),
  minKills: z
    .int()
    .min(1)
    .optional()
    .describe(`The kills needed to be ranked by kd; ${DEFAULT_MIN_KILLS} when absent`),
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

/**
 * A provider's words for a board's figures, such as "kill", "death" and "K/D". They are stored with
 * the board. `win` and `loss` are keys of the catalogues, so a board can change its language.
 */
export interface ContestWords {
  win: NamesUnder<"count">;
  loss: NamesUnder<"count">;
  ratio: string;
}

/**
 * One row of a board. `figure` is the score. It is null for a subject with only losses so far, who
 * is not ranked.
 */
export type Standing = { key: string; name: string; figure: number | null; losses: number };

/**
 * A board's progress in its current round. A round is one period, or the time between two resets.
 */
export interface BoardState {
  /** The round's id, under which its standings are stored. */
  round: string;
  /** A fingerprint of the settings that affect the totals. When it changes, a new round begins. */
  basis: string;
  since: number;
  /** When the round's period ends. */
  until?: number | undefined;
  /** The id of the last event that the board has processed. */
  cursor: string;
  /** The number of standings in the round. */
  size: number;
  /**
   * The time of the reset that this round began after, or 0. The round ends when the stored reset
   * time differs.
   */
  resetAt: number;
  /**
   * Events up to `lastId` were received under a clock that has been set back since. The board's
   * delay treats them as received at `at`.
   */
  setBack?: { lastId: string; at: number } | undefined;
  words?: ContestWords | undefined;
  /** More stored events are waiting to be counted. */
  isCatchingUp?: boolean | undefined;
  /** The ids of earlier rounds whose standings are still to be deleted. */
  spent: string[];
  /** The key of the board's live message. After final standings, the next round gets a new key. */
  messageKey: string;
  /** The keys of ended rounds' messages whose final standings Discord does not show yet. */
  finalKeys?: string[] | undefined;
  /** Rises when a player is erased, which discards any count that is under way. */
  erasures?: number | undefined;
  /** When the board was found deleted. Its totals are kept for a while, in case of an undo. */
  orphanedAt?: number | undefined;
}
