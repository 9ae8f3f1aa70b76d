import { jobs } from "../../jobs/jobs.js";
import { revisionOf } from "../../jobs/revision.js";
import { SECOND } from "../../lib/duration.js";
import { JobLimitError } from "../../lib/workers/worker-pool.js";
import type { Filter } from "../../model/config/filter.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { EventReader } from "./event-reader.js";
import { streamsIn } from "./vocabulary.js";

const MAX_EVENTS = 200;
const TIME_LIMIT_MS = SECOND;

/** Whether one of the latest events in the filter's scope is about the subject with this hash. */
export async function isRecentSubject(
  reader: EventReader,
  workspace: Workspace,
  filter: Filter,
  hash: string,
): Promise<boolean> {
  const streams = await streamsIn(reader.log, workspace, filter);
  const heads = await reader.log.recent(workspace.id, streams, MAX_EVENTS);
  const revision = revisionOf(workspace);
  const deadline = performance.now() + TIME_LIMIT_MS;
  let isFound = false;
  try {
    await reader.read(heads, async (events) => {
      for (const event of events) {
        isFound = (await jobs.subjectHashes(workspace.id, revision, filter, event)).includes(hash);
        if (isFound || performance.now() > deadline) return false;
      }
      return true;
    });
  } catch (error) {
    if (!(error instanceof JobLimitError)) throw error;
  }
  return isFound;
}
