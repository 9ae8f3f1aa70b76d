import { excessesOf } from "../config/validation/limits.js";
import { formatSize } from "../lib/size.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Usage } from "../storage/tables/usage.js";

/** Where a workspace is past a limit that came after its data did. */
export function warningsFor(workspace: Workspace, { sparedUntil }: Usage, quota: number): string[] {
  const spared = `Its events from before the upgrade were past WORKSPACE_QUOTA (${formatSize(quota)}). They stay until RETENTION ends, and only newer ones count.`;
  return [...excessesOf(workspace), ...(sparedUntil ? [spared] : [])];
}
