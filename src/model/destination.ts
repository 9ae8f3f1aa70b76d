import { z } from "zod";
import { descriptionSchema, nameSchema, type Stored, snowflakeSchema } from "./resource.js";

const common = { name: nameSchema, description: descriptionSchema.optional() };

const urlSchema = z
  .url({ protocol: /^https?$/, error: "Write a full address, starting with https://." })
  .max(2048);

export const destinationSchema = z.discriminatedUnion("type", [
  z.strictObject({ ...common, type: z.literal("channel"), channelId: snowflakeSchema }),
  z.strictObject({ ...common, type: z.literal("discord-webhook"), url: urlSchema }),
  z.strictObject({ ...common, type: z.literal("preview") }),
]);

interface Internal {
  /** The URL as the operator's own file has it. While `url` is the same, it need not be public. */
  operatorUrl?: string;
}

export type Destination = Stored & Internal & z.output<typeof destinationSchema>;
export type DestinationType = Destination["type"];
export type DestinationOf<Type extends DestinationType> = Extract<Destination, { type: Type }>;
