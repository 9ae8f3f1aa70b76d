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
  /** What the author of the change may see. */
  workspace: Workspace;
  /** Only for what must be unique among the resources that the author cannot see too. */
  wholeWorkspace: Workspace;
  /** The stored resource, if this is an edit. */
  previous: Resource | undefined;
  /** The resource's fields that Relay manages and input cannot set. */
  internal: Partial<Resource>;
  /** The ids of the resources that this change is about to remove. */
  pendingRemoval: ReadonlySet<string>;
  generateSecret(): string;
}

/** The validation and behaviour that a kind needs beyond its `KindDefinition`. */
export interface KindRules<Resource extends Stored> {
  /** Creates the resources that an input implies, such as a feed's lists, before `check` runs. */
  prepare?(
    input: unknown,
    draft: { workspace: Workspace; create(kind: Kind, input: object): unknown },
  ): void;
  /**
   * Validates user input, also against the rest of the workspace, and fills in defaults. Without
   * this method, the input only has to fit the kind's schema.
   */
  check?(input: unknown, context: CheckContext<Resource>): Fields<Resource>;
  /**
   * Returns the masked values of the fields that hold secrets. By default each declared secret is
   * shown as `***`, and restored when an input has `***`. A kind that defines `masks` must restore
   * its secrets in `check`.
   */
  masks?(resource: Resource): object;
  /** Derives an id from the fields, so that a deleted and recreated resource gets the same id. */
  naturalId?(fields: Fields<Resource>, workspaceId: string): string | undefined;
  /** References that are not in a top-level id field, such as the lists that rules name. */
  otherReferences?(resource: Resource): Reference[];
}
