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
