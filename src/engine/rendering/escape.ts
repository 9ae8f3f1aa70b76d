/** Controls, line separators, and the marks that reorder the text around them. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu;

const MARKDOWN = new RegExp(
  [
    /[\\*_`[\]]/,
    // Spoilers and strikethrough need a doubled character. At either end of the value, the adjacent
    // text could supply the second one.
    /^[~|]|[~|]$|[~|](?=[~|])|(?<=[~|])[~|]/,
    // Mentions, timestamps, custom emoji and <links>.
    /<(?! )/,
    // Bare links and invites.
    /:(?=\/\/)|\.(?<=discord(?:app)?\.)(?=\w+\/)/,
    // Emoji codes, but not the groups of a time of day or an IPv6 address.
    /:(?=[\w+-]{1,64}:)(?!(?<=[\da-f:]:)[\da-f]{1,4}:)/,
    // Quotes, headings, subtext and lists, since any value may come to stand first on a line.
    /^>|^#(?=#{0,2}(?:\s|$))|^-(?=#?(?:\s|$))|\.(?<=^\d+\.)(?=\s|$)/,
    // After a closing bracket this would open a link's target, even if the bracket is escaped.
    /(?<=^|\])\(/,
  ]
    .map((pattern) => pattern.source)
    .join("|"),
  "gi",
);

export const ZERO_WIDTH_SPACE = "\u200b";

/** Reduces text to one printable line, for the places where Discord renders no markdown. */
export function cleanText(text: string): string {
  return text.toWellFormed().replace(UNPRINTABLE, " ").trim();
}

/** Escapes `text` into one line of markdown that has no formatting, links or mentions. */
export function escapeMarkdown(text: string): string {
  return defuseMassMentions(cleanText(text).replace(MARKDOWN, "\\$&"));
}

/** Breaks @everyone and @here with a zero-width space. A backslash only changes how they look. */
export function defuseMassMentions(text: string): string {
  return text.replace(/@(?=everyone|here)/g, `@${ZERO_WIDTH_SPACE}`);
}

export function fullWidth(ascii: string): string {
  return String.fromCharCode(ascii.charCodeAt(0) + 0xfee0);
}

/** Percent-encodes whatever could end a link or start markdown inside it. */
export function escapeUrl(text: string): string {
  return text
    .toWellFormed()
    .replace(/[^\w\-.:/?#&=%+,;!$]/gu, (character) =>
      Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&"),
    );
}

/** `text` as a link's target; undefined unless it is an http(s) address. */
export function webUrl(text: string): string | undefined {
  if (!/^https?:\/\/[\w-]/i.test(text)) return undefined;
  const url = escapeUrl(text);
  return URL.canParse(url) ? url : undefined;
}
