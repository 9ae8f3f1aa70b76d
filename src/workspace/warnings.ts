import { limitWarningsOf } from "../config/validation/limits.js";
import { formatSize } from "../lib/size.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Usage } from "../storage/tables/usage/usage.js";

/** Warnings about limits that a workspace exceeds because its data is older than the limits. */
export function warningsFor(workspace: Workspace, { sparedUntil }: Usage, quota: number): string[] {
  const overQuota = `This workspace's events from before the upgrade exceeded WORKSPACE_QUOTA (${formatSize(quota)}). They are kept until RETENTION ends, and only newer events count toward the quota.`;
  return [...limitWarningsOf(workspace), ...(sparedUntil ? [overQuota] : [])];
}
