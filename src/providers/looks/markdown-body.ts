// The text of a pull request, issue, comment or release, as code hosts send it: Markdown with HTML,
// often written into a template.
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import { excerptOf } from "./payload-reader.js";

/** GitHub's limit for a body. */
const MAX_LENGTH = 65_536;

const END = "(?![^])";
const TAGS =
  "a|b|i|p|br|hr|em|strong|code|pre|kbd|sub|sup|div|span|img|picture|source|video|details|summary|blockquote|h[1-6]|[uo]l|li|table|thead|tbody|t[rdh]";
/**
 * Code is matched too, so that markup inside it is kept. An unclosed fence or comment matches to
 * the end of the text, which keeps the search linear.
 */
const MARKUP = new RegExp(
  [
    `(?<code>^ {0,3}(?<fence>\`{3}(?!.{0,200}\`{3})|~{3})[^]*?(?:^ {0,3}\\k<fence>|${END})|\`[^\`\\n]*\`)`,
    `^ {0,3}<!--[^]*?(?:-->|${END})`,
    `<!--[^]*?(?:-->|(?<unclosed>${END}))`,
    `(?<tag></?(?:${TAGS})(?:\\s[^<>]{0,2000})?/?>)`,
    // A link definition. Templates use one as a comment: `[//]: # (Say why)`.
    String.raw`^ {0,3}\[[^[\]\n]{1,100}\]: (?:#|<|https?:).*`,
    String.raw`!\[[^[\]\n]{0,200}\]\([^()\n]{0,2000}\)`,
    String.raw`\[(?<label>[^[\]\n]{1,200})\]\([^()\n]{0,2000}\)`,
  ].join("|"),
  "gim",
);

const FENCE = /^(?:```[^`]*$|~~~)/;
const HEADING = /^#{1,6} (.*)/;
const BOLD_LINE = /^\*\*([^*]+)\*\*:?$/;
const TASK = /^[-*+] \[[ x]\]/i;
/** A horizontal rule, an empty list item or quote, and an issue form's unanswered question. */
const FILLER = /^(?:[-*_=>+# ]*|\d+\.|_No response_)$/;

interface Section {
  heading: string;
  prose: string[];
  tasks: string[];
}

/**
 * Returns the start of what the author wrote. Comments, tags, images and a template's empty
 * sections are left out, and checklists give way to the text.
 */
export function bodyExcerpt(markdown: string): string {
  const source = markdown.slice(0, MAX_LENGTH);
  chargeCpu(60 * source.length);
  const lines = withoutMarkup(source)
    .split(/[\r\n]/)
    .map((line) => line.trim())
    .filter((line) => !FILLER.test(line));
  const sections = sectionsOf(lines);
  const written = sections.filter(({ prose }) => prose.length > 0);
  const shown = [
    ...written.map(({ heading, prose }) => labelled(heading, prose)),
    ...(written.length > 0 ? written : sections).flatMap(({ tasks }) => tasks),
  ];
  // A heading that is the whole body is the author's own, such as "# Ship it".
  const isOneLine = !source.trim().includes("\n");
  return excerptOf(shown.join("\n") || (isOneLine ? (sections.at(-1)?.heading ?? "") : ""));
}

function withoutMarkup(markdown: string): string {
  return markdown.replace(MARKUP, (found: string, ...rest: unknown[]) => {
    const { code, unclosed, tag, label } = rest.at(-1) as Record<string, string | undefined>;
    if (code !== undefined || unclosed !== undefined) return found;
    return tag && /^<\/?(?:br|p|li|t[dh]|div|summary|h\d)\b/i.test(tag) ? " " : (label ?? "");
  });
}

function sectionsOf(lines: readonly string[]): Section[] {
  // Some templates have bold lines for headings. A single bold line is only emphasis.
  const hasBoldHeadings = lines.filter((line) => BOLD_LINE.test(line)).length > 1;
  let section: Section = { heading: "", prose: [], tasks: [] };
  const sections = [section];
  let isCode = false;
  for (const line of lines) {
    const heading = (HEADING.exec(line) ?? (hasBoldHeadings ? BOLD_LINE.exec(line) : null))?.[1];
    if (FENCE.test(line)) isCode = !isCode;
    else if (isCode) section.prose.push(line);
    else if (heading === undefined) section[TASK.test(line) ? "tasks" : "prose"].push(line);
    else {
      section = { heading: heading.trim(), prose: [], tasks: [] };
      sections.push(section);
    }
  }
  return sections;
}

function labelled(heading: string, lines: readonly string[]): string {
  const label = heading && !/[:?.!]$/.test(heading) ? `${heading}:` : heading;
  return `${label} ${lines.join("\n")}`.trim();
}
