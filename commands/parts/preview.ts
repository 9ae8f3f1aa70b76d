import { channelDestination } from "../../src/config/resources/bindings.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { boundScopeOf } from "../../src/features/explain/bound-scope.js";
import { firstPostOf } from "../../src/features/explain/dry-run.js";
import { previewLanguageOf } from "../../src/features/explain/preview-language.js";
import { makeMatchingSample } from "../../src/features/explain/sample.js";
import type { Filter } from "../../src/model/config/filter.js";
import type { Message } from "../../src/model/events/message.js";

/** Returns the message that the filter would post for a sample event made to match it. */
export async function previewOf(
  { workspace, records, here }: Context,
  filter: Filter,
): Promise<Message> {
  const vocabulary = await records.vocabulary(boundScopeOf(workspace, filter), 1);
  const sample = await makeMatchingSample(workspace, vocabulary, filter);
  const language = previewLanguageOf(
    workspace,
    filter.id,
    channelDestination(workspace, here.id)?.id,
  );
  return firstPostOf(workspace, sample, filter, language);
}
