import type { z } from "zod";
import type { ScopeSubject } from "./api-key.js";
import type { ConfigKind } from "./workspace.js";

/**
 * The facts about one kind of resource, declared beside its schema and registered in `KINDS`.
 * The API, manifests, undo and the operator all derive their tables from these.
 */
export interface KindDefinition {
  /** The singular, for messages. The key in `KINDS` is the plural, and also the API path. */
  noun: string;
  idPrefix: string;
  /** The most that one workspace may hold. */
  limit: number;
  /** The API's input. */
  schema: z.ZodObject | z.ZodDiscriminatedUnion<z.ZodObject[]>;
  /**
   * API keys need `<scope>:read` or `<scope>:write`. New kinds reuse an existing scope: apply and
   * export need the scopes of all kinds, so a new scope would lock existing keys out of both.
   */
  scope: ScopeSubject;
  /** The `kind` of its manifests and custom resources. */
  manifestKind: string;
  /** Set for a setting that affects every namespace. No namespace may have one, so it has no CRD. */
  isWorkspaceWide?: boolean;
  /** Set where chat commands refer to the resource by name. */
  uniqueNames?: boolean;
  /** Fields that hold ids of other resources. A manifest has `filterRef` for `filterId`. */
  references?: Readonly<Record<`${string}Id` | `${string}Ids`, ConfigKind>>;
  /** Fields that hold secrets, each with the manifest field that refers to such a secret. */
  secrets?: Readonly<Record<string, `${string}Ref`>>;
  /** Fields that Relay sets itself, and input never does. */
  internalFields?: readonly string[];
  /**
   * Fields that record how the resource is being operated, such as a mute. Changing only these takes
   * no undo step, and a file or the operator overrides such a field only by naming it.
   */
  stateFields?: readonly string[];
}
