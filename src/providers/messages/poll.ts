import { z } from "zod";
import { clip } from "../../engine/rendering/limits.js";
import { type Phrase, phrase } from "../../languages/phrase.js";
import type { Poll } from "../../model/events/message.js";
import { integer, list, part, plain } from "./lenient-schemas.js";

/** Discord's limits. */
const MAX = { question: 300, answers: 10, answer: 55, hours: 768 };

const pollSchema = part({
  question: part({ text: plain(MAX.question) }),
  answers: list(
    part({
      poll_media: part({
        text: plain(MAX.answer),
        emoji: part({ id: plain(20), name: plain(32) }),
      }),
    }),
    5 * MAX.answers,
  ),
  duration: integer(1, MAX.hours),
  allow_multiselect: z.boolean().catch(false),
});

/** Reads the `poll` of a message in Discord's format. */
export function readPoll(given: unknown): { poll?: Poll; remarks: Phrase[] } {
  const read = pollSchema.parse(given);
  const question = read?.question?.text;
  if (!question) return { remarks: [] };
  const answers = read.answers.flatMap((answer) => {
    const { text, emoji } = answer?.poll_media ?? {};
    // Discord refuses a custom emoji that the poster may not use, so only a standard one is kept.
    const label = [!emoji?.id && emoji?.name, text].filter(Boolean).join(" ");
    return label ? { poll_media: { text: clip(label, MAX.answer) } } : [];
  });
  if (answers.length === 0) return { remarks: [phrase("omitted.emptyPoll", { question })] };
  const leftOut = answers.length - MAX.answers;
  return {
    poll: {
      question: { text: question },
      answers: answers.slice(0, MAX.answers),
      duration: read.duration,
      allow_multiselect: read.allow_multiselect,
    },
    remarks: leftOut > 0 ? [phrase("omitted.answers", { count: leftOut })] : [],
  };
}
