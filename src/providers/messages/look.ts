import { plainText } from "../../engine/rendering/terminal.js";
import type { FinishedMessage, Look } from "../../model/events/look.js";
import { field } from "../looks/reading.js";

/** Everything that a reader of the message sees, a line each. */
export function wordsOf({ content, embeds }: FinishedMessage): string {
  const parts = embeds.flatMap(({ author, title, description, fields = [], footer }) => [
    author?.name,
    title,
    description,
    ...fields.flatMap(({ name, value }) => [name, value]),
    footer?.text,
  ]);
  return [content, ...parts].filter(Boolean).join("\n");
}

/** Beside the message itself, its words without markdown: for lists, digests and a style's own text. */
export function finishedLook(finished: FinishedMessage | undefined): Look {
  const [embed] = finished?.embeds ?? [];
  const passage = plainText([finished?.content, embed?.description].filter(Boolean).join("\n"));
  return {
    finished,
    title: plainText(embed?.title ?? "") || "Message",
    url: embed?.url,
    isTitleTelling: embed?.title !== undefined,
    headline: [{ text: passage, keepsLines: true }],
    color: `#${(embed?.color ?? 0x5865f2).toString(16).padStart(6, "0")}`,
    fields: (embed?.fields ?? []).flatMap(
      ({ name, value }, index) =>
        field(plainText(name), `embeds[0].fields[${index}].value`, plainText(value)) ?? [],
    ),
  };
}
