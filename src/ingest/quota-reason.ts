import { sumOf } from "../lib/chunks.js";
import { formatSize } from "../lib/size.js";
import { STANDING_BYTES } from "../storage/tables/boards.js";
import type { Tables } from "../storage/tables/tables.js";

/**
 * Explains why a workspace is full when nothing more can be removed: names the largest use of
 * storage, and the remedy.
 */
export async function whyFull(
  tables: Tables,
  workspaceId: string,
  quota: number,
  uncountedBytes: number,
): Promise<string> {
  const fill = `fill this workspace's ${formatSize(quota)} (WORKSPACE_QUOTA)`;
  const causes = [
    {
      bytes:
        STANDING_BYTES *
        sumOf(await tables.boards.all(workspaceId), ({ state }) => state?.size ?? 0),
      reason: `The standings of boards ${fill}. Run /relay board reset or /relay board delete, or have the operator raise the quota.`,
    },
    {
      bytes: uncountedBytes,
      reason: `Events that a board has yet to count ${fill}. They make room once its filter's delay has passed. Shorten that delay, run /relay board delete, or have the operator raise the quota.`,
    },
    {
      bytes: await tables.providerState.bytesOf(workspaceId),
      reason: `Remembered fields such as kill streaks ${fill}. They expire within 30 days. Have the operator raise the quota.`,
    },
  ];
  const waiting = {
    bytes: (await tables.usage.of(workspaceId)).bytes - sumOf(causes, ({ bytes }) => bytes),
    reason: `Events that wait to be posted ${fill}. /relay status shows what holds them up.`,
  };
  return causes.reduce((largest, cause) => (cause.bytes > largest.bytes ? cause : largest), waiting)
    .reason;
}
