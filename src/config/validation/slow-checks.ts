import { runStep } from "../../lib/concurrency/main-thread.js";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import { createJobRunner } from "../../lib/workers/job-runner.js";
import { JobLimitError } from "../../lib/workers/worker-pool.js";
import type { Workspace } from "../../model/config/workspace.js";
import { COMPILE_JOBS } from "./compile-jobs.js";
import { conditionsOf } from "./filter-rules.js";
import { enforceLimits } from "./limits.js";
import { type ConfigResource, measureOf, unmeasuredIn, writtenBetween } from "./measure.js";
import { refusePassthroughConflicts } from "./passthrough-conflicts.js";
import { ReviewError } from "./review-error.js";

const RESOURCE_SECONDS = 10;
const HEAP_MB = 64;
/** On PostgreSQL, a change loses its lock once its connection has been idle for a minute. */
const CHANGE_SECONDS = 40;

const runner = createJobRunner(COMPILE_JOBS, new URL("./compile-worker.js", import.meta.url), {
  threads: 1,
  timeMs: RESOURCE_SECONDS * SECOND,
  heapMb: HEAP_MB,
});

/** Runs the checks that are too slow for `Draft`: first the size limits, then compilation. */
export async function runSlowChecks(before: Workspace, after: Workspace): Promise<void> {
  const tenant = after.id;
  await runStep(tenant, () => refusePassthroughConflicts(before, after));
  const changed = writtenBetween(before, after);
  for (const [kind, resource] of [...unmeasuredIn(before), ...changed])
    await attributeErrorsTo(resource, () => runStep(tenant, () => measureOf(kind, resource)));
  await runStep(tenant, () => enforceLimits(before, after));

  const deadline = performance.now() + CHANGE_SECONDS * SECOND;
  for (const [, resource, previous] of changed) {
    if (performance.now() > deadline) {
      throw new UserError(
        `These rules and templates take more than ${CHANGE_SECONDS} seconds to check. Apply fewer at a time.`,
        "LIMIT_REACHED",
      );
    }
    await attributeErrorsTo(resource, () => compileChanges(tenant, resource, previous));
  }
}

async function compileChanges(
  tenant: string,
  resource: ConfigResource,
  previous: ConfigResource | undefined,
): Promise<void> {
  if ("jsonSchema" in resource) return runner.checkSchema(tenant, resource.jsonSchema);
  const { field, conditions } = conditionsOf(resource);
  const checked = new Set(previous && conditionsOf(previous).conditions);
  const rules = conditions.flatMap((condition, index) =>
    checked.has(condition) ? [] : { path: [field, index], condition },
  );
  const [style, oldStyle] = [resource, previous].map((it) => it && "style" in it && it.style);
  const newStyle = style !== oldStyle && style;
  if (rules.length > 0 || newStyle) await runner.compile(tenant, rules, newStyle || {});
}

async function attributeErrorsTo(
  { id }: ConfigResource,
  check: () => Promise<unknown>,
): Promise<void> {
  try {
    await check();
  } catch (error) {
    if (error instanceof UserError)
      throw new ReviewError(id, error.message, error.code, error.path);
    if (!(error instanceof JobLimitError)) throw error;
    const limit = error.limit === "time" ? `${RESOURCE_SECONDS} seconds` : `${HEAP_MB} MB`;
    const message = `Its patterns and templates take more than ${limit} to compile. Simplify them.`;
    throw new ReviewError(id, message, "LIMIT_REACHED");
  }
}
