import { z } from "zod";

/** The fields that the catalog adds to every resource. */
export interface Stored {
  id: string;
  createdAt: string;
  updatedAt: string;
  /** When a secret was last replaced. Responses hide secrets, so a client cannot compare them. */
  secretChangedAt?: string | undefined;
  declared?: Declared;
  /**
   * On a key, the Kubernetes namespace that it is confined to. On any other resource, the namespace
   * of the confined key that created it through the API.
   */
  namespace?: string | undefined;
}

/** Marks a resource as managed by a configuration file or a Kubernetes namespace. */
export interface Declared {
  /** Identifies the resource among those of its owner. */
  key: string;
  owner: string;
  /** False if the resource existed before it was declared. Pruning then leaves it alone. */
  made: boolean;
  /** The named sets of manifests that declare it. Only the last of them to let go prunes it. */
  sets?: string[] | undefined;
  /** The kind's state fields that the declaration names. */
  namedState?: string[] | undefined;
}

// Discord's autocomplete values are limited to 100 characters.
export const nameSchema = z
  .string()
  .trim()
  .min(1, "A name cannot be empty.")
  .max(100, "A name has at most 100 characters.")
  .regex(/^\P{Cc}*$/u, "A name is one line of text.");

export const descriptionSchema = z.string().max(1000);

/** `true` is stored as absent, so that an export names only what is paused. */
export const isActiveSchema = z
  .boolean("Write true or false.")
  .optional()
  .overwrite((isActive) => (isActive ? undefined : isActive));

export function isPaused({ isActive }: { isActive?: boolean | undefined }): boolean {
  return isActive === false;
}

export const snowflakeSchema = z
  .string({ error: "Write the Discord id in quotes." })
  .regex(/^\d{17,20}$/, "A Discord id has 17 to 20 digits.");
