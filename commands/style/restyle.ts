import { lookUp } from "../../src/config/validation/kinds.js";
import { termsIn } from "../../src/config/validation/typed/fields.js";
import type { TextReply } from "../../src/discord/interactions/reply.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { readTypedStyle } from "../../src/features/explain/typed/style.js";
import { buttonsOfFilter, type Filter } from "../../src/model/config/filter.js";
import type { Style } from "../../src/model/config/style.js";
import { buttonLabel } from "../../src/model/events/message.js";
import { nextForFilter } from "../parts/filter-card.js";
import { bold, code, listOf } from "../parts/format.js";
import { previewOf } from "../parts/preview.js";
import { revealedContentLine } from "../parts/sensitive-content.js";

/** `null` clears a property, and `undefined` leaves it unchanged. */
type StylePatch = { [Key in keyof Style]?: Style[Key] | null };

interface StyleChange {
  patch: StylePatch | "reset";
  remark?: string | false | undefined;
}

/** Changes a filter's style and answers with a live preview. */
export async function restyle(
  context: Context,
  typedFilter: string,
  { patch, remark }: StyleChange,
): Promise<TextReply> {
  const { workspace } = context;
  const target = lookUp(workspace, "filters", typedFilter);
  const typed: Style = Object.fromEntries(
    Object.entries(patch === "reset" ? {} : patch).filter(([, value]) => value),
  );
  const read =
    typed.text || typed.title || typed.fields
      ? readTypedStyle(typed, await context.records.vocabulary(target), termsIn(workspace, target))
      : typed;
  const corrections = (["title", "text", "fields"] as const)
    .filter((slot) => String(read[slot]) !== String(typed[slot]))
    .map((slot) => `I read the ${slot} as ${code([read[slot]].flat().join(", "))}.`);

  const filter = await context.change((draft) => {
    const { id, style } = lookUp(draft.workspace, "filters", typedFilter);
    if (patch === "reset") return draft.update("filters", id, { style: {} });
    const given = Object.entries(patch).filter(([, value]) => value !== undefined);
    return draft.update("filters", id, {
      style: { ...style, ...Object.fromEntries(given), ...read },
    });
  });
  return {
    text: [
      `${bold(filter.name)} has a new look; a preview is below.`,
      ...corrections,
      remark,
      ...lossLines(target, filter, patch),
      revealedContentLine(workspace, context.workspace, filter.id),
      nextForFilter(context.workspace, filter),
    ],
    preview: await previewOf(context, filter),
  };
}

/** A reset also removes the ping and the buttons, which few people think of as part of the look. */
function lossLines(before: Filter, after: Filter, patch: StyleChange["patch"]): (string | false)[] {
  if (patch !== "reset") return [];
  const command = `/relay style mention filter:${after.name}`;
  const kept = buttonsOfFilter(after);
  const lost = buttonsOfFilter(before).filter((name) => !kept.includes(name));
  return [
    lost.length > 0 &&
      `Its new messages no longer have the buttons ${listOf(lost.map((name) => bold(buttonLabel(name))))}. ${code(`${command} buttons:${before.style.buttons === true ? "on" : buttonsOfFilter(before).join()}`)} brings them back.`,
    before.style.mention !== undefined &&
      `It no longer pings ${before.style.mention}. ${code(command)} sets a role again.`,
  ];
}
