import { Counter, isCountField } from "../../engine/matching/counter.js";
import { spanOf } from "../../engine/matching/event-pattern.js";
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
  /** Where the pattern stands in its thing. */
  path: PropertyKey[];
}

/** What one thing adds to its workspace's load. */
export interface Measure {
  bytes: number;
  listValues: number;
  bindings: number;
  counterKeys: string[];
  patterns: PatternSize[];
}

const measures = new WeakMap<ConfigResource, Measure>();

export function resourcesIn(workspace: Collections): [kind: ConfigKind, thing: ConfigResource][] {
  return CONFIG_KINDS.flatMap((kind) =>
    workspace[kind].map((thing): [ConfigKind, ConfigResource] => [kind, thing]),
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

/** What has not been measured since it was loaded. */
export function unmeasuredIn(
  workspace: Collections,
): [kind: ConfigKind, resource: ConfigResource][] {
  return CONFIG_KINDS.flatMap((kind) =>
    workspace[kind]
      .filter((resource) => !measures.has(resource))
      .map((resource): [ConfigKind, ConfigResource] => [kind, resource]),
  );
}

/** Things never change, so each is measured once. */
export function measureOf(kind: ConfigKind, thing: ConfigResource): Measure {
  const known = measures.get(thing);
  if (known) return known;
  const measure = measureAnew(kind, thing);
  measures.set(thing, measure);
  return measure;
}

export async function bytesOf(
  workspaceId: string,
  things: readonly (readonly [ConfigKind, ConfigResource])[],
): Promise<number> {
  const sizes = await mapInSteps(
    workspaceId,
    things,
    ([kind, thing]) => measureOf(kind, thing).bytes,
  );
  return sumOf(sizes, (bytes) => bytes);
}

export function listLengthOf({ operator, value }: Condition): number {
  return OPERATOR_SPECS[operator].takes === "list" ? toList(value).length : 0;
}

function measureAnew(kind: ConfigKind, thing: ConfigResource): Measure {
  const { field, conditions } = conditionsOf(thing);
  // No limit may stand in the way of muting a filter, or of replacing a secret that leaked.
  const { muted: _, secret: __, ...input } = inputOf(kind, thing);
  const span = spanOf("event" in thing ? thing.event : undefined);
  const counters = conditions.flatMap((condition, index) =>
    isCountField(condition.field)
      ? within([field, index], () => new Counter({ ...condition, span }))
      : [],
  );
  if (counters.length === 0 && "style" in thing && showsCount(thing))
    counters.push(new Counter({ span }));
  return {
    bytes: Buffer.byteLength(JSON.stringify(input)),
    listValues: "entries" in thing ? thing.entries.length : sumOf(conditions, listLengthOf),
    bindings: "destinationIds" in thing ? thing.destinationIds.length : 0,
    counterKeys: counters.map(({ key }) => key),
    patterns: conditions.flatMap(({ operator, value, ignoreCase }, index) => {
      if (operator !== "matches" || typeof value !== "string") return [];
      return { steps: stepsOf(value, ignoreCase), length: value.length, path: [field, index] };
    }),
  };
}
