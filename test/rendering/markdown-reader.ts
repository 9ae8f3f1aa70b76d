import { rulesExtended, SimpleMarkdown } from "discord-markdown-parser";
import fc from "fast-check";

interface Node {
  type: string;
  content?: string | Node[];
  name?: string;
  target?: string;
}

/** As in Discord, a backslash inside a link's label escapes nothing, and shows. */
const parse = SimpleMarkdown.parserFor({
  ...rulesExtended,
  escape: {
    ...rulesExtended.escape!,
    match: (source, state, before) =>
      state.inLabel ? null : rulesExtended.escape!.match(source, state, before),
  },
  link: {
    ...rulesExtended.link!,
    parse: (capture, parse, state) =>
      rulesExtended.link!.parse(capture, parse, { ...state, inLabel: true }),
  },
});

export const SEEDED = { seed: 20_240_607, numRuns: 500 };

/** What an independent parser makes of `markdown`: the visible text, and everything that is more. */
export function readMarkdown(markdown: string): { text: string; marks: string[] } {
  const marks: string[] = [];
  const read = (nodes: Node[]): string =>
    nodes
      .map(({ type, content, name, target }) => {
        if (type === "br" || type === "newline") return "\n";
        if (type !== "text" && type !== "twemoji") marks.push(target ? `${type} ${target}` : type);
        return Array.isArray(content) ? read(content) : (content ?? name ?? "");
      })
      .join("");
  return {
    text: read(parse(markdown, { inline: true }) as Node[]).replaceAll("\u200b", ""),
    marks,
  };
}

const SYNTAX = [
  ..."\\*_`~|[]()<>#-:@. \n\r\0\u001b\u202e\u2028a1😀",
  ...[
    "\ud83d",
    "**",
    "__",
    "```",
    "||",
    "~~",
    "# ",
    "-# ",
    "> ",
    ">>> ",
    "1. ",
    "@everyone",
    "@here",
  ],
  ...["<@123456789012345678>", "<@&123456789012345678>", "<t:1:R>", "<:x_y:123456789012345678>"],
  ...[
    "https://example.com/a",
    "[a](https://example.com)",
    "](https://example.com)",
    "discord.gg/abc",
    ":skull:",
    "{{ a }}",
  ],
];

export const markdownSoup = fc
  .array(fc.constantFrom(...SYNTAX), { maxLength: 12 })
  .map((parts) => parts.join(""));

const words = fc.constantFrom("a", "disk full", "né 😀 x", "a rather long run of plain words");
const leaf = fc.oneof(
  words,
  words.map((text) => `\`${text}\``),
  words.map((text) => `\`\`${text}\`\``),
  words.map((text) => `\`\`\`\n${text}\n${text}\n\`\`\``),
  words.map((text) => `[${text}](https://example.com/a)`),
  fc.constantFrom("<@123456789012345678>", "<t:1700000000:R>", "<:ok:123456789012345678>"),
  fc.constantFrom("https://example.com/page", "<https://example.com/page>", "\\#"),
);

function formattedWith(marks: readonly string[]): fc.Arbitrary<string> {
  // Italics within italics are no different from plain italics.
  const inside = (mark: string) => marks.filter((it) => it !== mark && it.length + mark.length > 2);
  const wrapped = marks.map((mark) =>
    fc.constant(mark).chain(() => formattedWith(inside(mark)).map((text) => mark + text + mark)),
  );
  return fc
    .array(fc.oneof({ arbitrary: leaf, weight: 6 }, ...wrapped), { minLength: 1, maxLength: 3 })
    .map((parts) => parts.join(" "));
}

/** Markdown with nested markup, all of it closed, so that no mark shows as text. */
export const formattedText = formattedWith(["**", "*", "__", "_", "~~", "||"]).filter(
  (text) => !/[*_~|`[\]<>]/.test(readMarkdown(text).text),
);
