import { Counter, isCountField } from "../../engine/matching/counter.js";
import { canonicalTypeList } from "../../engine/matching/event-pattern.js";
import { OPERATOR_SPECS } from "../../engine/matching/operators.js";
import { showsCount } from "../../engine/matching/selector.js";
import { toList } from "../../engine/matching/values.js";
import { sumOf } from "../../lib/chunks.js";
import { mapInSteps } from "../../lib/concurrency/main-thread.js";
import { within } from "../../lib/errors.js";
import type { Condition } from "../../model/config/condition.js";
import {
  CONFIG_KINDS,
  type Collections,
  type ConfigKind,
  type Resources,
} from "../../model/config/workspace.js";
import { differencesBetween } from "./differences.js";
import { conditionsOf } from "./filter-rules.js";
import { inputOf } from "./inputs.js";
import { stepsOf } from "./pattern-steps.js";

export type ConfigResource = Resources[ConfigKind];

export interface PatternSize {
  steps: number;
  length: number;
  /** The path of the pattern's rule within its resource. */
  path: PropertyKey[];
}

/** What one resource counts towards the limits. */
export interface Measure {
  bytes: number;
  listValues: number;
  bindings: number;
  /** The counters that the resource needs. Resources with the same key share a counter. */
  counterKeys: string[];
  patterns: PatternSize[];
}

const measures = new WeakMap<ConfigResource, Measure>();

export function resourcesIn(
  workspace: Collections,
): [kind: ConfigKind, resource: ConfigResource][] {
  return CONFIG_KINDS.flatMap((kind) =>
    workspace[kind].map((resource): [ConfigKind, ConfigResource] => [kind, resource]),
  );
}

/** The resources that a change created or edited, each with its earlier version. */
export function writtenBetween(
  before: Collections,
  after: Collections,
): [kind: ConfigKind, resource: ConfigResource, previous: ConfigResource | undefined][] {
  return differencesBetween(before, after).flatMap(({ kind, was, is }) =>
    is && kind !== "keys" ? [[kind, is as ConfigResource, was as ConfigResource | undefined]] : [],
  );
}

/** Returns the resources that have no cached measure yet. */
export function unmeasuredIn(
  workspace: Collections,
): [kind: ConfigKind, resource: ConfigResource][] {
  return CONFIG_KINDS.flatMap((kind) =>
    workspace[kind]
      .filter((resource) => !measures.has(resource))
      .map((resource): [ConfigKind, ConfigResource] => [kind, resource]),
  );
}

/** The result is cached, because resources are immutable. */
export function measureOf(kind: ConfigKind, resource: ConfigResource): Measure {
  const known = measures.get(resource);
  if (known) return known;
  const measure = computeMeasure(kind, resource);
  measures.set(resource, measure);
  return measure;
}

export async function bytesOf(
  workspaceId: string,
  resources: readonly (readonly [ConfigKind, ConfigResource])[],
): Promise<number> {
  const sizes = await mapInSteps(
    workspaceId,
    resources,
    ([kind, resource]) => measureOf(kind, resource).bytes,
  );
  return sumOf(sizes, (bytes) => bytes);
}

export function listLengthOf({ operator, value }: Condition): number {
  return OPERATOR_SPECS[operator].takes === "list" ? toList(value).length : 0;
}

function computeMeasure(kind: ConfigKind, resource: ConfigResource): Measure {
  const { field, conditions } = conditionsOf(resource);
  // Leave these fields out, so that no limit can block a mute, a pause or replacing a leaked
  // secret.
  const { muted: _, secret: __, isActive: ___, ...input } = inputOf(kind, resource);
  const span = canonicalTypeList("event" in resource ? resource.event : undefined);
  const counters = conditions.flatMap((condition, index) =>
    isCountField(condition.field)
      ? within([field, index], () => new Counter({ ...condition, span }))
      : [],
  );
  if (counters.length === 0 && "style" in resource && showsCount(resource))
    counters.push(new Counter({ span }));
  return {
    bytes: Buffer.byteLength(JSON.stringify(input)),
    listValues: "entries" in resource ? resource.entries.length : sumOf(conditions, listLengthOf),
    bindings: "destinationIds" in resource ? resource.destinationIds.length : 0,
    counterKeys: counters.map(({ key }) => key),
    patterns: conditions.flatMap(({ operator, value, ignoreCase }, index) => {
      if (operator !== "matches" || typeof value !== "string") return [];
      return { steps: stepsOf(value, ignoreCase), length: value.length, path: [field, index] };
    }),
  };
}
