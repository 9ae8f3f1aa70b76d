import { z } from "zod";
import { durationSchema } from "../../lib/duration.js";
import { hashKey } from "../../lib/hash-key.js";
import { onOrOff } from "../../lib/on-off.js";
import { isWithin, timeWindowSchema } from "../../lib/time/time-window.js";
import type { ButtonName } from "../events/message.js";
import { conditionsSchema, logicSchema } from "./condition.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";
import { buttonsOf, styleSchema } from "./style.js";

/** The value of `updateBy` that leaves the key to the provider. */
export const AUTO = "auto";

const listTextSchema = z.string().trim().min(1).max(1000);
const joinList = (given: unknown): unknown => (Array.isArray(given) ? given.join(", ") : given);

/** Text with commas between its items. A list is accepted too. */
const commaListSchema = z.preprocess(joinList, listTextSchema);

/** A list of fields, in which `off` means none. A field of that name is written `payload.off`. */
const keyFieldsSchema = z.preprocess(
  (given) => (onOrOff(given) === false ? undefined : joinList(given)),
  listTextSchema.optional(),
);

const updateBySchema = z.preprocess((given) => (onOrOff(given) ? AUTO : given), keyFieldsSchema);

export const filterSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  event: commaListSchema
    .optional()
    .describe(
      "An event type, a pattern such as player.*, or several with commas; any type when absent",
    ),
  sourceId: z.string().optional().describe("Only events from this source"),
  conditions: conditionsSchema.default([]),
  logic: logicSchema.default("AND"),
  style: styleSchema.default({}),
  delay: durationSchema.optional().describe("How long each message waits"),
  cooldown: durationSchema.optional().describe("At most one message per subject in this time"),
  cooldownPer: keyFieldsSchema
    .optional()
    .describe("The fields that make the cooldown's subject, with commas"),
  updateBy: updateBySchema
    .optional()
    .describe("Keeps one message per incident up to date: auto, or the key's fields with commas"),
  remind: durationSchema
    .optional()
    .describe("Pings again after this long, until an open incident is acknowledged"),
  collect: durationSchema.optional().describe("Gathers this long a window's events into a digest"),
  quietHours: timeWindowSchema
    .optional()
    .describe("When to post silently and without pings, such as 22:00-07:00 Europe/Berlin"),
  muted: z
    .union(
      [z.boolean(), z.iso.datetime({ offset: true })],
      "Give true, or the time at which the mute ends.",
    )
    .optional(),
  digest: z.boolean().optional().describe("false keeps full messages however long the queue is"),
});

/**
 * `feed` supplies defaults for the fields that are not given. The result is an ordinary filter,
 * which does not follow later changes to the feed.
 */
export const filterInputSchema = filterSchema.extend({
  feed: z.string().optional().describe("A feed to take the other fields from, such as kills"),
});

export interface Filter extends Stored, z.output<typeof filterSchema> {
  /** The feed that the filter was created from. */
  madeFrom?: string | undefined;
  subjectMutes?: SubjectMute[] | undefined;
}

/** Mutes a filter for one incident, player or other subject. */
export interface SubjectMute {
  /** Hashes of the subject's key and of its names. Events are compared with the first. */
  subjects: string[];
  /** Describes the subject to the moderator who wants to unmute it. */
  label: string;
  until: number;
  /** Set if the mute holds for one source only, whose moderators may then end it. */
  sourceId?: string | undefined;
}

export const filterKind: KindDefinition = {
  noun: "filter",
  idPrefix: "flt",
  limit: 500,
  schema: filterInputSchema,
  scope: "filters",
  manifestKind: "WebhookFilter",
  uniqueNames: true,
  references: { sourceId: "sources" },
  internalFields: ["madeFrom", "subjectMutes"],
  stateFields: ["muted", "subjectMutes"],
};

/** Whether the filter is muted as a whole, or for one of `subjects`. */
export function isMuted(filter: Filter, time: number, subjects: readonly string[] = []): boolean {
  const { muted, subjectMutes = [] } = filter;
  return (
    (typeof muted === "string" ? time < Date.parse(muted) : muted === true) ||
    subjectMutes.some(
      ({ subjects: [mutedOne = ""], until }) => time < until && subjects.includes(mutedOne),
    )
  );
}

export function isQuiet(filter: Filter | undefined, time: number): boolean {
  return filter?.quietHours !== undefined && isWithin(filter.quietHours, time);
}

/** Subjects are stored as hashes, because one may be an address. Letter case is ignored. */
export function subjectHashOf(name: string): string {
  return hashKey(name.trim().toLowerCase()).slice(0, 16);
}

/** The buttons on the filter's messages. Reminders need a way to stop them, so they bring one. */
export function buttonsOfFilter(
  filter: Pick<Filter, "style" | "remind"> | undefined,
): ButtonName[] {
  return buttonsOf({
    buttons: filter?.style.buttons ?? (filter?.remind ? ["acknowledge"] : false),
  });
}
