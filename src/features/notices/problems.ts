import { durationMs, MINUTE, SECOND } from "../../lib/duration.js";
import { formatSize } from "../../lib/size.js";
import { type Destination, takesNotices } from "../../model/config/destination.js";
import { isPaused } from "../../model/config/resource.js";
import { allDestinations } from "../../model/config/schedule.js";
import { SOURCE_PAUSED } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { Trouble } from "../../model/events/delivery.js";
import type { Notice } from "../../model/events/notice.js";
import type { Tables } from "../../storage/tables/tables.js";
import { NEARLY_FULL } from "../../storage/tables/usage/usage.js";
import type { NoticeHistory, Problem } from "./notice-policy.js";

/** How long a queue's trouble must last to be reported. Most retries succeed before then. */
const MIN_TROUBLE_MS: Record<Trouble["kind"], number> = {
  paused: SECOND,
  gone: 0,
  retrying: 2 * MINUTE,
};
/** An agent that has lost its connection is back within 30 seconds. */
const MIN_WAIT_FOR_AGENT_MS = MINUTE;
const REFUSALS_IN_A_ROW = 3;
/**
 * The quota problem starts at the first share and ends below the second. The gap prevents repeated
 * notices for a workspace whose usage hovers around the threshold.
 */
const QUOTA_SHARE = { start: NEARLY_FULL, end: 0.7 };

export interface ProblemContext {
  workspace: Workspace;
  tables: Tables;
  history: NoticeHistory;
  /**
   * For each source, its count of refused requests at the time when a request was last accepted.
   * Only refusals beyond that baseline count as consecutive.
   */
  refusalBaselines: Record<string, number>;
  /** Whether a tunnel has an agent, on any replica. */
  hasAgent(destinationId: string): Promise<boolean>;
  quota: number;
  now: number;
}

/** Returns the workspace's current problems. Also updates `context.refusalBaselines` in place. */
export async function findProblems(context: ProblemContext): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const check of [stuckQueues, missingAgents, failedDeliveries, refusedSenders, nearQuota])
    problems.push(...(await check(context)));
  return problems;
}

async function stuckQueues({
  workspace,
  tables,
  history,
  now,
}: ProblemContext): Promise<Problem[]> {
  const troubled = await tables.queues.troubles(workspace.id);
  return troubled.flatMap(({ destinationId, trouble: { kind, reason, since } }) => {
    const destination = allDestinations(workspace).find(({ id }) => id === destinationId);
    // Problem keys are stored, so this key keeps "lane", the former name of a queue.
    const key = `lane ${destinationId}`;
    // A notice about the notice channel itself would only arrive after the problem had ended.
    if (!destination || takesNotices(destination)) return [];
    const isWorthReporting = now - since >= MIN_TROUBLE_MS[kind] && !isPaused(destination);
    if (!isWorthReporting && !history.active[key]) return [];
    return {
      key,
      about: [subjectOf(destination, kind === "gone")],
      says: `posting is ${kind === "retrying" ? "being retried" : "paused"}, and nothing is lost. ${reason}`,
      endText: "posting is no longer held up.",
    };
  });
}

/** A tunnel without an agent makes no attempts, so its queue never gets an error state. */
async function missingAgents({
  workspace,
  tables,
  history,
  hasAgent,
  now,
}: ProblemContext): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const tunnel of workspace.destinations.filter(({ type }) => type === "tunnel")) {
    const key = `agent ${tunnel.id}`;
    if (!history.active[key]) {
      if (isPaused(tunnel)) continue;
      const queue = { workspaceId: workspace.id, destinationId: tunnel.id };
      const { oldestDueAt = now } = await tables.queues.waiting(queue);
      // A short `maxAge` would drop each event before it has waited long enough to be reported.
      const patience = Math.min(
        MIN_WAIT_FOR_AGENT_MS,
        durationMs(tunnel.maxAge) / 2 || MIN_WAIT_FOR_AGENT_MS,
      );
      if (now - oldestDueAt < patience) continue;
    }
    if (await hasAgent(tunnel.id)) continue;
    problems.push({
      key,
      about: [subjectOf(tunnel)],
      says: "events are waiting, because no agent is connected to the tunnel. Start relay tunnel beside the service.",
      endText: "events no longer wait for an agent.",
    });
  }
  return problems;
}

async function failedDeliveries({ workspace, tables }: ProblemContext): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const queue of await tables.queues.having("failed", workspace.id)) {
    const latest = await tables.deliveries.lastFailed(queue);
    if (!latest) continue;
    const destination = allDestinations(workspace).find(({ id }) => id === queue.destinationId);
    // Do not include a transform's error, because it can quote the payload.
    const reason =
      latest.transform === "due"
        ? "A transform failed: see /relay why."
        : latest.attempts.at(-1)?.error;
    problems.push({
      key: `failed ${queue.destinationId}`,
      about: [destination ? subjectOf(destination) : { name: "A removed destination" }],
      says: `deliveries have failed. ${reason} /relay status counts them, and /relay replay sends them again.`,
      endText: "no failed deliveries are left.",
      version: latest.id,
    });
  }
  return problems;
}

async function refusedSenders({
  workspace,
  tables,
  refusalBaselines,
}: ProblemContext): Promise<Problem[]> {
  const all = await tables.refusals.list(workspace.id);
  const refusals = all.filter(({ reason }) => reason !== SOURCE_PAUSED);
  const problems: Problem[] = [];
  for (const { id, name } of workspace.sources) {
    const sourceRefusals = refusals.filter(({ sourceId }) => sourceId === id);
    const [latest] = sourceRefusals;
    if (!latest) {
      delete refusalBaselines[id];
      continue;
    }
    const count = sourceRefusals.reduce((sum, refusal) => sum + refusal.count, 0);
    const types = await tables.events.types(workspace.id, id);
    const streams = types.map((type) => ({ sourceId: id, type }));
    const [lastAccepted] = await tables.events.recent(workspace.id, streams, 1);
    if (lastAccepted && lastAccepted.receivedAt >= latest.lastAt) refusalBaselines[id] = count;
    if (count - (refusalBaselines[id] ?? 0) < REFUSALS_IN_A_ROW) continue;
    problems.push({
      key: `refused ${id}`,
      about: [{ name }],
      says: `its sender keeps being refused (${latest.status}). ${latest.reason}`,
      endText: "its sender is no longer refused.",
    });
  }
  return problems;
}

async function nearQuota({
  workspace,
  tables,
  history,
  quota,
}: ProblemContext): Promise<Problem[]> {
  const { bytes } = await tables.usage.of(workspace.id);
  if (bytes < quota * QUOTA_SHARE[history.active.quota ? "end" : "start"]) return [];
  return [
    {
      key: "quota",
      about: [{ name: "Storage" }],
      says: `the quota of ${formatSize(quota)} is nearly used. From there on the oldest events make room, and senders are refused only if waiting events or boards' standings fill it. The operator can raise WORKSPACE_QUOTA or lower RETENTION.`,
      endText: "the quota has room again.",
    },
  ];
}

function subjectOf(destination: Destination, isGone = false): Notice["about"][number] {
  const { name } = destination;
  return destination.type === "channel" && !isGone
    ? { name, channelId: destination.channelId }
    : { name };
}
