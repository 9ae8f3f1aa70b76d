import type { Stored } from "../../model/config/resource.js";
import type { Kind, Workspace } from "../../model/config/workspace.js";

export type Reference = [kind: Kind, id: string];

export type Fields<Resource> = Resource extends Stored ? Omit<Resource, keyof Stored> : never;

/** What the operator's settings allow. */
export interface Policy {
  RETENTION: number;
  ALLOW_PRIVATE_DESTINATIONS: readonly string[];
}

export interface CheckContext<Resource> {
  policy: Policy;
  workspace: Workspace;
  /** The thing as it was, when this is an edit. */
  previous: Resource | undefined;
  /** What Relay itself keeps on the thing. */
  internal: Partial<Resource>;
  /** The ids of things that this change is about to remove. */
  leaving: ReadonlySet<string>;
  generateSecret(): string;
}

/** The validation and behaviour that a kind needs beyond its `KindDefinition`. */
export interface KindRules<Resource extends Stored> {
  /** Makes what an input brings along, before that is checked. */
  prepare?(
    input: unknown,
    draft: { workspace: Workspace; create(kind: Kind, input: object): unknown },
  ): void;
  /**
   * Validates outside input, against the rest of the workspace too, and fills in the gaps.
   * By default the input only has to fit the kind's schema.
   */
  check?(input: unknown, context: CheckContext<Resource>): Fields<Resource>;
  /**
   * What to show in place of the fields that hold secrets. By default each declared secret is shown
   * as `***`, and restored when an input has `***`. With its own `masks`, `check` must restore them.
   */
  masks?(resource: Resource): object;
  /** An id that follows from its fields, so that it is the same thing when it is made again. */
  naturalId?(fields: Fields<Resource>, workspaceId: string): string | undefined;
  /** References that are not in a top-level id field, such as the lists that rules name. */
  otherReferences?(resource: Resource): Reference[];
}
