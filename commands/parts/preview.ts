import { present } from "../../src/deciding/present.js";
import type { Context } from "../../src/discord/subcommand.js";
import { makeSample } from "../../src/explain/sample.js";
import { Vocabulary } from "../../src/explain/vocabulary.js";
import { Selector } from "../../src/matching/selector.js";
import type { Filter } from "../../src/model/filter.js";
import type { Message } from "../../src/model/message.js";

/** What the filter would post for a sample that it takes. */
export async function previewOf({ workspace, journal }: Context, filter: Filter): Promise<Message> {
  const vocabulary = await Vocabulary.of(journal.events, workspace, filter, 1);
  const { event, provider, source } = makeSample(vocabulary, filter);
  return present(event, source ?? { provider }, new Selector(filter));
}
