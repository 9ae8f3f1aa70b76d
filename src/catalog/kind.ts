import type { Stored } from "../model/resource.js";
import type { Kind, Workspace } from "../model/workspace.js";

type Fields<Resource> = Resource extends Stored ? Omit<Resource, keyof Stored> : never;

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

/** What sets one kind of thing apart. Creating, editing and removing are the same for all. */
export interface KindRules<Resource extends Stored> {
  noun: string;
  idPrefix: string;
  limit: number;
  /** Chat commands refer to these by name. */
  uniqueNames: boolean;
  /** What Relay itself keeps on the thing, and input never sets. */
  internalFields?: readonly string[];
  /** Makes what an input brings along, before that is checked. */
  prepare?(
    input: unknown,
    draft: { workspace: Workspace; create(kind: Kind, input: object): unknown },
  ): void;
  /** Validates outside input, against the rest of the workspace too, and fills in the gaps. */
  check(input: unknown, context: CheckContext<Resource>): Fields<Resource>;
  /** What to show in place of the fields that hold secrets. */
  masks?(resource: Resource): object;
  /** An id that follows from its fields, so that it is the same thing when it is made again. */
  naturalId?(fields: Fields<Resource>, workspaceId: string): string | undefined;
  /** The other things that this one needs. */
  references?(resource: Resource): [kind: Kind, id: string | undefined][];
}
