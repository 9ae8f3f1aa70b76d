import type { Context } from "../../src/discord/interactions/subcommand.js";
import { fittingSample, previewOf as messageOf } from "../../src/features/explain/sample.js";
import type { Filter } from "../../src/model/config/filter.js";
import type { Message } from "../../src/model/events/message.js";

/** What the filter would post for a sample that it takes. */
export async function previewOf({ workspace, records }: Context, filter: Filter): Promise<Message> {
  const sample = await fittingSample(workspace, await records.vocabulary(filter, 1), filter);
  return messageOf(workspace.id, sample, filter);
}
