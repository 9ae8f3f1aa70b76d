import { lookUp } from "../../src/catalog/kinds.js";
import type { TextReply } from "../../src/discord/reply.js";
import type { Context } from "../../src/discord/subcommand.js";
import { checkFieldSpelling } from "../../src/explain/spelling.js";
import type { Style } from "../../src/model/style.js";
import { nextForFilter } from "../parts/filter-card.js";
import { bold } from "../parts/format.js";
import { previewOf } from "../parts/preview.js";

/** `null` clears a property, and `undefined` leaves it. */
type StylePatch = { [Key in keyof Style]?: Style[Key] | null };

interface Restyling {
  patch: StylePatch | "reset";
  /** The event fields that the patch names, to be checked for typing errors. */
  reads?: readonly string[];
  remark?: string | false | undefined;
}

/** Changes a filter's style and answers with a live preview. */
export async function restyle(
  context: Context,
  typedFilter: string,
  { patch, reads = [], remark }: Restyling,
): Promise<TextReply> {
  const { workspace, records } = context;
  const vocabulary = await records.vocabulary(lookUp(workspace, "filters", typedFilter));
  for (const field of reads) checkFieldSpelling(vocabulary, field);

  const filter = await context.change((draft) => {
    const { id, style } = lookUp(draft.workspace, "filters", typedFilter);
    if (patch === "reset") return draft.update("filters", id, { style: {} });
    const given = Object.entries(patch).filter(([, value]) => value !== undefined);
    return draft.update("filters", id, { style: { ...style, ...Object.fromEntries(given) } });
  });
  return {
    text: [
      `${bold(filter.name)} has a new look; a preview is below.`,
      remark,
      nextForFilter(context.workspace, filter),
    ],
    preview: await previewOf(context, filter),
  };
}
