import type { Context } from "../../src/discord/subcommand.js";
import { fittingSample, previewOf as messageOf } from "../../src/explain/sample.js";
import type { Filter } from "../../src/model/filter.js";
import type { Message } from "../../src/model/message.js";

/** What the filter would post for a sample that it takes. */
export async function previewOf({ workspace, records }: Context, filter: Filter): Promise<Message> {
  const sample = await fittingSample(workspace, await records.vocabulary(filter, 1), filter);
  return messageOf(workspace.id, sample, filter);
}
