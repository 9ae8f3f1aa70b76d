import { z } from "zod";
import { descriptionSchema, nameSchema, type Stored, snowflakeSchema } from "./resource.js";

const common = { name: nameSchema, description: descriptionSchema.optional() };

export const destinationSchema = z.discriminatedUnion("type", [
  z.strictObject({ ...common, type: z.literal("channel"), channelId: snowflakeSchema }),
  z.strictObject({ ...common, type: z.literal("preview") }),
]);

export type Destination = Stored & z.output<typeof destinationSchema>;
export type DestinationType = Destination["type"];
export type DestinationOf<Type extends DestinationType> = Extract<Destination, { type: Type }>;
