import { sumOf } from "../../lib/chunks.js";
import { UserError } from "../../lib/errors.js";
import { formatSize, KB, MB } from "../../lib/size.js";
import { plural } from "../../lib/text.js";
import {
  CONFIG_KINDS,
  type Collections,
  type ConfigKind,
  KINDS,
} from "../../model/config/workspace.js";
import { MAX_LIST_VALUES } from "./input-limits.js";
import {
  type ConfigResource,
  type Measure,
  measureOf,
  type PatternSize,
  resourcesIn,
  writtenBetween,
} from "./measure.js";
import { ReviewError } from "./review-error.js";

export const MAX_WORKSPACE_BYTES = 4 * MB;
const MAX_RESOURCE_BYTES = 512 * KB;
const MAX_PATTERN_STEPS = 1000;
/**
 * A pattern without repeat counts such as {500} has about as many steps as characters. This
 * allowance lets such a pattern pass at any length.
 */
const STEPS_BEYOND_LENGTH = 10;
const MAX_RESOURCES_NAMED = 3;

interface Limit<Measured> {
  max: number;
  amountOf(measured: Measured): number;
  /** Returns a phrase that completes "This workspace has ..." or "The filter has ...". */
  describe(amount: number): string;
  /** Sentences that state the limit and how to get below it. */
  advice: string;
  pathOf?(measured: Measured): PropertyKey[];
}

const RESOURCE_LIMITS: readonly Limit<Measure>[] = [
  {
    max: MAX_RESOURCE_BYTES,
    amountOf: ({ bytes }) => bytes,
    describe: (bytes) => `a size of ${formatSize(bytes)}`,
    advice: `The limit is ${formatSize(MAX_RESOURCE_BYTES)}. Shorten its lists, or split it.`,
  },
  {
    max: 0,
    amountOf: (measure) => sumOf(largePatterns(measure), ({ steps }) => steps),
    describe: (steps) =>
      `a pattern that is too large: ${plural(steps, "step")} with counts written out`,
    advice: `The limit is ${plural(MAX_PATTERN_STEPS, "step")}. Use + or * in place of a count such as {500}, and fewer Unicode classes.`,
    pathOf: (measure) => largePatterns(measure).at(-1)?.path ?? [],
  },
];

const WORKSPACE_LIMITS: readonly Limit<readonly Measure[]>[] = [
  {
    max: MAX_WORKSPACE_BYTES,
    amountOf: (measures) => sumOf(measures, ({ bytes }) => bytes),
    describe: (bytes) => `${formatSize(bytes)} of configuration`,
    advice: `The limit is ${formatSize(MAX_WORKSPACE_BYTES)}. Shorten or delete large filters and transforms.`,
  },
  countLimit({
    max: MAX_LIST_VALUES,
    what: "values in its rules' lists",
    amountOf: (measures) => sumOf(measures, ({ listValues }) => listValues),
    remedy: "Shorten the lists, or let routes share one filter.",
  }),
  countLimit({
    max: 5000,
    what: "bindings (each destination of each route is one)",
    amountOf: (measures) => sumOf(measures, ({ bindings }) => bindings),
    remedy: "Unbind some.",
  }),
  countLimit({
    max: 50,
    what: "ways of counting events",
    amountOf: (measures) => new Set(measures.flatMap(({ counterKeys }) => counterKeys)).size,
    remedy: 'Give counting rules the same "since" and "per".',
  }),
  countLimit({
    max: 100_000,
    what: "steps in its patterns",
    amountOf: (measures) =>
      sumOf(measures, ({ patterns }) => sumOf(patterns, ({ steps }) => steps)),
    remedy: 'Shorten them, or use "in" or "contains" in place of "matches".',
  }),
];

const warningCache = new WeakMap<Collections, readonly string[]>();

/**
 * Rejects a change that exceeds a limit. An amount already over its limit may stay, but not grow.
 */
export function enforceLimits(before: Collections, after: Collections): void {
  const written = writtenBetween(before, after);
  for (const [kind, resource, previous] of written) {
    const measure = measureOf(kind, resource);
    for (const limit of RESOURCE_LIMITS) {
      const amount = limit.amountOf(measure);
      const previousAmount = previous ? limit.amountOf(measureOf(kind, previous)) : 0;
      if (amount <= Math.max(limit.max, previousAmount)) continue;
      const message = `${subjectOf(kind, resource)} would have ${limit.describe(amount)}. ${limit.advice}`;
      throw new ReviewError(resource.id, message, "LIMIT_REACHED", limit.pathOf?.(measure));
    }
  }
  const added = written.map(([kind, resource]) => measureOf(kind, resource));
  const all = measuresIn(after);
  for (const { max, amountOf, describe, advice } of WORKSPACE_LIMITS) {
    // A total cannot have grown unless a written resource counts towards it.
    if (amountOf(added) === 0) continue;
    const amount = amountOf(all);
    if (amount <= max || amount <= amountOf(measuresIn(before))) continue;
    throw new UserError(
      `This workspace would have ${describe(amount)}. ${advice}`,
      "LIMIT_REACHED",
    );
  }
}

/**
 * Returns a warning for each exceeded limit. Only configuration that predates a limit can exceed
 * it.
 */
export function limitWarningsOf(workspace: Collections): string[] {
  const known = warningCache.get(workspace) ?? findLimitWarnings(workspace);
  warningCache.set(workspace, known);
  return [...known];
}

function findLimitWarnings(workspace: Collections): string[] {
  const warn = <Measured>(
    subject: string,
    limit: Limit<Measured>,
    measured: Measured,
  ): string[] => {
    const amount = limit.amountOf(measured);
    if (amount <= limit.max) return [];
    return [`${subject} has ${limit.describe(amount)}. It works, but cannot grow. ${limit.advice}`];
  };
  const resourceWarnings = RESOURCE_LIMITS.flatMap((limit) => {
    const warnings = resourcesIn(workspace).flatMap(([kind, resource]) =>
      warn(subjectOf(kind, resource), limit, measureOf(kind, resource)),
    );
    const unnamed = warnings.splice(MAX_RESOURCES_NAMED).length;
    return unnamed > 0 ? [...warnings, `The same goes for ${plural(unnamed, "other")}.`] : warnings;
  });
  const measures = measuresIn(workspace);
  return [
    ...resourceWarnings,
    ...WORKSPACE_LIMITS.flatMap((limit) => warn("This workspace", limit, measures)),
  ];
}

function countLimit(limit: {
  max: number;
  what: string;
  amountOf(measures: readonly Measure[]): number;
  remedy: string;
}): Limit<readonly Measure[]> {
  return {
    ...limit,
    describe: (amount) => `${amount.toLocaleString("en-US")} ${limit.what}`,
    advice: `The limit is ${limit.max.toLocaleString("en-US")}. ${limit.remedy}`,
  };
}

function largePatterns({ patterns }: Measure): PatternSize[] {
  return patterns.filter(
    ({ steps, length }) => steps > Math.max(MAX_PATTERN_STEPS, length + STEPS_BEYOND_LENGTH),
  );
}

function measuresIn(workspace: Collections): Measure[] {
  const measures: Measure[] = [];
  for (const kind of CONFIG_KINDS)
    for (const resource of workspace[kind]) measures.push(measureOf(kind, resource));
  return measures;
}

function subjectOf(kind: ConfigKind, { name }: ConfigResource): string {
  return `The ${KINDS[kind].noun} "${name}"`;
}
