import { z } from "zod";

/** What the catalog adds to everything that users create. */
export interface Stored {
  id: string;
  createdAt: string;
  updatedAt: string;
  declared?: Declared;
}

/** Marks a thing that a configuration file describes. */
export interface Declared {
  key: string;
  owner: string;
  /** False when it was there first, in which case pruning leaves it alone. */
  made: boolean;
}

// 100 is the longest value that Discord's autocomplete carries.
export const nameSchema = z
  .string()
  .trim()
  .min(1, "A name cannot be empty.")
  .max(100, "A name has at most 100 characters.")
  .regex(/^\P{Cc}*$/u, "A name is one line of text.");

export const descriptionSchema = z.string().max(1000);

export const snowflakeSchema = z
  .string({ error: "Write the Discord id in quotes." })
  .regex(/^\d{17,20}$/, "A Discord id has 17 to 20 digits.");
