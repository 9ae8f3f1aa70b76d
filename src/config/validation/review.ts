import type { Workspace } from "../../model/config/workspace.js";
import { ReviewError } from "./review-error.js";

/** The checks that depend on an external service: the transform sandbox and Discord. */
export interface Reviewers {
  /** Returns why the code is not a valid transform, or undefined if it is valid. */
  compile(code: string): Promise<string | undefined>;
  /**
   * Returns a channel's guild id, or undefined if the channel does not exist or the bot cannot see
   * it.
   */
  guildOf(channelId: string): Promise<string | undefined>;
}

/**
 * Checks the transform code and the channels that a change adds. `knownChannels` need no check,
 * because Discord has just sent them in an interaction.
 */
export async function review(
  reviewers: Reviewers,
  before: Workspace,
  after: Workspace,
  knownChannels: readonly string[],
): Promise<void> {
  const compiled = new Set(before.transforms.map(({ code }) => code));
  for (const { id, code } of after.transforms) {
    if (compiled.has(code)) continue;
    const problem = await reviewers.compile(code);
    if (problem) throw new ReviewError(id, problem, "VALIDATION_ERROR", ["code"]);
  }

  const checked = new Set([
    ...knownChannels,
    ...before.destinations.map((old) => old.type === "channel" && old.channelId),
  ]);
  for (const destination of after.destinations) {
    if (destination.type !== "channel" || checked.has(destination.channelId)) continue;
    // The bot is in many guilds, and must not let one guild post in another guild's channels.
    if (!/^\d/.test(after.id) || (await reviewers.guildOf(destination.channelId)) !== after.id) {
      throw new ReviewError(
        destination.id,
        `The bot sees no such channel in the workspace ${after.id}. A channel must belong to the workspace's server.`,
        "VALIDATION_ERROR",
        ["channelId"],
      );
    }
  }
}
