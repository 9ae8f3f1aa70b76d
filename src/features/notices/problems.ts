import { MINUTE, SECOND } from "../../lib/duration.js";
import { formatSize } from "../../lib/size.js";
import { type Destination, takesNotices } from "../../model/config/destination.js";
import { allDestinations } from "../../model/config/schedule.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Trouble } from "../../model/events/delivery.js";
import type { Notice } from "../../model/events/notice.js";
import type { Tables } from "../../storage/tables/tables.js";
import { NEARLY_FULL } from "../../storage/tables/usage.js";
import type { NoticeHistory, Problem } from "./notice-policy.js";

/** How long a lane's trouble must last. Most retries pass unnoticed. */
const PATIENCE_MS: Record<Trouble["kind"], number> = {
  paused: SECOND,
  gone: 0,
  retrying: 2 * MINUTE,
};
const REFUSALS_IN_A_ROW = 3;
/** The gap between them keeps a workspace at the edge from being told again and again. */
const QUOTA_SHARE = { from: NEARLY_FULL, until: 0.7 };

export interface ProblemContext {
  workspace: Workspace;
  tables: Tables;
  told: NoticeHistory;
  /** For each source, how many of its requests had been refused when one was last taken. */
  forgiven: Record<string, number>;
  quota: number;
  now: number;
}

/** All that is wrong with a workspace at this moment. It updates `forgiven`. */
export async function findProblems(survey: ProblemContext): Promise<Problem[]> {
  const concerns: Problem[] = [];
  for (const look of [stuckQueues, failures, refusedSenders, nearQuota])
    concerns.push(...(await look(survey)));
  return concerns;
}

async function stuckQueues({ workspace, tables, told, now }: ProblemContext): Promise<Problem[]> {
  const troubled = await tables.queues.troubles(workspace.id);
  return troubled.flatMap(({ destinationId, trouble: { kind, reason, since } }) => {
    const destination = allDestinations(workspace).find(({ id }) => id === destinationId);
    const key = `lane ${destinationId}`;
    // News of the notices' own channel would arrive only once it is out of date.
    if (!destination || takesNotices(destination)) return [];
    if (now - since < PATIENCE_MS[kind] && !told.open[key]) return [];
    return {
      key,
      about: [named(destination, kind === "gone")],
      says: `posting is ${kind === "retrying" ? "being retried" : "paused"}, and nothing is lost. ${reason}`,
      saysAtEnd: "posting is no longer held up.",
    };
  });
}

async function failures({ workspace, tables }: ProblemContext): Promise<Problem[]> {
  const concerns: Problem[] = [];
  for (const queue of await tables.queues.having("failed", workspace.id)) {
    const latest = await tables.deliveries.latestFailed(queue);
    if (!latest) continue;
    const destination = allDestinations(workspace).find(({ id }) => id === queue.destinationId);
    // A transform's error can quote the payload.
    const reason =
      latest.transform === "due"
        ? "A transform failed: see /relay why."
        : latest.attempts.at(-1)?.error;
    concerns.push({
      key: `failed ${queue.destinationId}`,
      about: [destination ? named(destination) : { name: "A removed destination" }],
      says: `deliveries have failed. ${reason} /relay status counts them, and /relay replay sends them again.`,
      saysAtEnd: "no failed deliveries are left.",
      extent: latest.id,
    });
  }
  return concerns;
}

async function refusedSenders({ workspace, tables, forgiven }: ProblemContext): Promise<Problem[]> {
  const refusals = await tables.refusals.list(workspace.id);
  const concerns: Problem[] = [];
  for (const { id, name } of workspace.sources) {
    const own = refusals.filter(({ sourceId }) => sourceId === id);
    const [latest] = own;
    if (!latest) {
      delete forgiven[id];
      continue;
    }
    const count = own.reduce((sum, refusal) => sum + refusal.count, 0);
    const types = await tables.events.types(workspace.id, id);
    const streams = types.map((type) => ({ sourceId: id, type }));
    const [taken] = await tables.events.recent(workspace.id, streams, 1);
    if (taken && taken.receivedAt >= latest.lastAt) forgiven[id] = count;
    if (count - (forgiven[id] ?? 0) < REFUSALS_IN_A_ROW) continue;
    concerns.push({
      key: `refused ${id}`,
      about: [{ name }],
      says: `its sender keeps being refused (${latest.status}). ${latest.reason}`,
      saysAtEnd: "its sender is no longer refused.",
    });
  }
  return concerns;
}

async function nearQuota({ workspace, tables, told, quota }: ProblemContext): Promise<Problem[]> {
  const { bytes } = await tables.usage.of(workspace.id);
  if (bytes < quota * QUOTA_SHARE[told.open.quota ? "until" : "from"]) return [];
  return [
    {
      key: "quota",
      about: [{ name: "Storage" }],
      says: `the quota of ${formatSize(quota)} is nearly used. From there on the oldest events make room, and senders are refused only if waiting events or boards' standings fill it. The operator can raise WORKSPACE_QUOTA or lower RETENTION.`,
      saysAtEnd: "the quota has room again.",
    },
  ];
}

function named(destination: Destination, isGone = false): Notice["about"][number] {
  const { name } = destination;
  return destination.type === "channel" && !isGone
    ? { name, channelId: destination.channelId }
    : { name };
}
