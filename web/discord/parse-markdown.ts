import { rulesExtended, SimpleMarkdown } from "discord-markdown-parser";

type Rule = (typeof rulesExtended)[string];

const { escape: backslash, link } = rulesExtended as Record<"escape" | "link", Rule>;

/**
 * The library applies backslash escapes inside a link's label, but Discord shows the backslashes
 * there. These rules follow Discord.
 */
const RULES: Record<string, Rule> = {
  ...rulesExtended,
  escape: {
    ...backslash,
    match: (source, state, before) =>
      state.inLabel ? null : backslash.match(source, state, before),
  },
  link: {
    ...link,
    parse: (capture, parse, state) => link.parse(capture, parse, { ...state, inLabel: true }),
  },
};

const parse = SimpleMarkdown.parserFor(RULES);

export function parseMarkdown(text: string): unknown[] {
  return parse(text, { inline: true });
}
