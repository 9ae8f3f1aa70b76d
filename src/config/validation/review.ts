import type { Workspace } from "../../model/config/workspace.js";
import { ReviewError } from "./review-error.js";

/** The checks that have to ask somebody else. */
export interface Reviewers {
  /** Why the code cannot serve as a transform; undefined when it can. */
  compile(code: string): Promise<string | undefined>;
  /** Undefined for a channel that does not exist or that the bot cannot see. */
  guildOf(channelId: string): Promise<string | undefined>;
}

/** Looks at what a change brings in. `knownChannels` are those that Discord itself just named. */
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
    // The bot is in many guilds, and must not be a way for one to post in another.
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
