import { z } from "zod";
import {
  CONFIG_KINDS,
  type ConfigKind,
  KINDS,
  type Kind,
} from "../../../model/config/workspace.js";

export const API_VERSION = "eventrelay.io/v1alpha1";
export const API_VERSIONS = [API_VERSION, "hookbase.io/v1alpha1"];

/** The order in which CRDs and error messages list the kinds. Kinds not named here come last. */
export const LISTED_KINDS: readonly ConfigKind[] = [
  ...new Set<ConfigKind>([
    "sources",
    "destinations",
    "lists",
    "filters",
    "transforms",
    "routes",
    "boards",
    ...CONFIG_KINDS,
  ]),
];

export const KIND_ALIASES: ReadonlyMap<string, ConfigKind> = new Map([
  ["HookbaseCronJob", "schedules"],
]);

// A spec has the same fields as the API's input, except that it refers to other resources by name
// instead of by id, and gives secrets by reference.

export const referenceSchema = z.union(
  [z.string(), z.strictObject({ name: z.string() }).transform(({ name }) => name)],
  "Give a metadata.name.",
);

export interface ReferenceField {
  /** The input's field, such as `filterId`. */
  field: string;
  target: ConfigKind;
  /** The spec's names for the field, such as `filterRef`. An export uses the first. */
  spellings: readonly [string, ...string[]];
}

export function referenceFieldsOf(kind: Kind): ReferenceField[] {
  return Object.entries(KINDS[kind].references ?? {}).map(([field, target]) => ({
    field,
    target,
    spellings: spellingsOf(field),
  }));
}

/** A list of references also takes the singular: `destinationRefs` or `destinationRef`. */
export function spellingsOf(field: string): ReferenceField["spellings"] {
  const singular = field.replace(/Ids?$/, "Ref");
  return field.endsWith("s") ? [`${singular}s`, singular] : [singular];
}
