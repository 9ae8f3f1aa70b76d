import { plainText } from "../../engine/rendering/terminal.js";
import type { FinishedMessage, Look } from "../../model/events/look.js";
import { field } from "../looks/payload-reader.js";

/** Returns all of a message's visible text, with each part on its own line. */
export function visibleText(finished: FinishedMessage): string {
  const { content, embeds } = finished;
  const parts = embeds.flatMap(({ author, title, description, fields = [], footer }) => [
    author?.name,
    title,
    description,
    ...fields.flatMap(({ name, value }) => [name, value]),
    footer?.text,
  ]);
  return [content, ...parts].filter(Boolean).join("\n") || labelsOf(finished);
}

/** What stands for the text of a message that has only a poll, buttons or files. */
function labelsOf({ poll, links = [], files = [] }: FinishedMessage): string {
  const labels = [
    poll?.question.text,
    ...(poll?.answers.map(({ poll_media }) => poll_media.text) ?? []),
    ...links.flat().map(({ label }) => label),
    ...files.map(({ filename }) => filename),
  ];
  return labels.filter(Boolean).join("\n");
}

/**
 * Builds the look of a message that the sender already formatted. Besides the message itself, the
 * look holds its text without Markdown, for lists, digests and styles that set their own text.
 */
export function finishedLook(finished: FinishedMessage | undefined): Look {
  const [embed] = finished?.embeds ?? [];
  const text = plainText([finished?.content, embed?.description].filter(Boolean).join("\n"));
  return {
    finished,
    title: plainText(embed?.title ?? "") || "Message",
    url: embed?.url,
    isTitleFromEvent: embed?.title !== undefined,
    headline: [{ text: text || (finished && !embed ? labelsOf(finished) : ""), keepsLines: true }],
    color: `#${(embed?.color ?? 0x5865f2).toString(16).padStart(6, "0")}`,
    fields: (embed?.fields ?? []).flatMap(
      ({ name, value }, index) =>
        field(plainText(name), `embeds[0].fields[${index}].value`, plainText(value)) ?? [],
    ),
  };
}
